using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Cluster;

/// <summary>
/// A presentation holds the file's content digest, so the server admits it only if the two digests are equal.
/// </summary>
[Collection(typeof(GatedClusterTests))]
public class SameDigestTests(GatedCluster cluster)
{
    private static readonly JsonObject Plain = Yaml("{containers: [{name: app, image: nginx}]}");

    private static readonly JsonObject Rich = Yaml(
        """
        serviceAccount: default
        hostNetwork: yes
        hostPID: false
        tolerations: [{key: a, operator: Exists, value: ""}]
        nodeSelector: {gpu: ""}
        imagePullSecrets: []
        affinity: {podAntiAffinity: {requiredDuringSchedulingIgnoredDuringExecution: [{topologyKey: zone, labelSelector: {matchLabels: {}}}]}}
        initContainers: [{name: init, image: "busybox:1", args: [""], resources: {requests: {}}, securityContext: {}}]
        containers:
          - name: app
            image: registry.example/web@sha256:aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa
            stdin: off
            ports: [{containerPort: 8080}, {containerPort: 53, hostPort: 53, protocol: UDP}]
            resources: {limits: {cpu: 0.5, memory: 1024Mi, ephemeral-storage: 1e9}, requests: {cpu: 0.0001}}
            env:
              - {name: EMPTY, value: ""}
              - {name: NODE, valueFrom: {fieldRef: {fieldPath: spec.nodeName}}}
              - {name: CPU, valueFrom: {resourceFieldRef: {resource: limits.cpu}}}
              - {name: KEY, valueFrom: {secretKeyRef: {name: s, key: k, optional: false}}}
            livenessProbe: {httpGet: {port: 8080, httpHeaders: [{name: A, value: ""}]}, initialDelaySeconds: 0, timeoutSeconds: 0}
            readinessProbe: {exec: {command: ["true"]}, periodSeconds: 10}
            lifecycle: {preStop: {httpGet: {port: 8080}}}
            securityContext: {runAsUser: 0, privileged: false, capabilities: {add: []}}
            volumeMounts: [{name: scratch, mountPath: /s, readOnly: false}]
        volumes:
          - {name: scratch}
          - {name: memory, emptyDir: {medium: Memory, sizeLimit: 0.5Gi}}
          - {name: config, configMap: {name: c, defaultMode: 0400}}
          - {name: secret, secret: {secretName: s}}
          - {name: host, hostPath: {path: /tmp}}
          - {name: info, downwardAPI: {items: [{path: labels, fieldRef: {fieldPath: metadata.labels}}]}}
          - {name: token, projected: {sources: [{serviceAccountToken: {path: t}}]}}
          - {name: disk, iscsi: {targetPortal: "a:1", iqn: "iqn.2001-04.com.example:a", lun: 0}}
          - {name: block, rbd: {monitors: [a], image: i}}
        """
    );

    public static TheoryData<string> Kinds => [.. WorkloadKinds];

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task The_file_and_the_object_that_the_server_sends_have_one_digest_and_verdict(string kind)
    {
        var team = await cluster.NewTeam();
        var grant = await team.Grant("release");
        using var scratch = new Scratch();
        scratch.Write("policy.yaml", cluster.World.Policy, grant);

        foreach (var content in new[] { Wrap(kind, "plain", Plain), Embellished(Wrap(kind, "rich", Rich)) })
        {
            var served =
                kind == "CronJob" && cluster.Plane.MinorVersion < 21
                    ? content.With("apiVersion", "batch/v1beta1")
                    : content;
            var approved = Present(served, grant, team);
            var podSpec = new Workload(Kind.Of(served.ToElement()), default).TemplatePath["spec"];
            foreach (
                var (manifest, exit) in new[]
                {
                    (approved, 0),
                    (approved.WithYaml($"{podSpec}.containers.0.command", "[sh]"), 1),
                }
            )
            {
                (await team.Apply("gitops", manifest, "--dry-run=server --validate=false"))
                    .Exits(exit)
                    .Says(exit == 0 ? "created" : "bad_presentation");
                (
                    await scratch.Run(
                        $"check - --policy policy.yaml -n {team.Name} --as gitops",
                        YamlWriter.Write(manifest)
                    )
                ).Exits(exit);
            }
        }
    }

    [Fact]
    public async Task Autoscalers_and_Online_Boutiques_workloads_keep_their_digest_through_the_server()
    {
        var boutique = cluster.OnlineBoutique();
        var team = await cluster.NewTeam();
        var grant = await team.Grant("release");
        var second = Autoscaler(3)
            .With("apiVersion", cluster.Plane.MinorVersion < 23 ? "autoscaling/v2beta2" : "autoscaling/v2")
            .WithYaml("spec.behavior", "{scaleDown: {stabilizationWindowSeconds: 60}}")
            .With("metadata.name", "second");
        var objects = boutique.Where(each => each["kind"].Text() == "Deployment").Concat([Autoscaler(3), second]);
        (
            await cluster.Plane.Apply(
                $"--as gitops -n {team.Name} --dry-run=server",
                objects.Select(each => Present(each, grant, team))
            )
        ).Succeeds();
    }

    private static JsonObject Embellished(JsonObject content) =>
        content["kind"].Text() switch
        {
            "Deployment" => content
                .WithYaml("spec.strategy", "{rollingUpdate: {maxUnavailable: 0}}")
                .With("spec.paused", false),
            "StatefulSet" => content.WithYaml(
                "spec.volumeClaimTemplates",
                "[{metadata: {name: data}, spec: {accessModes: [ReadWriteOnce], storageClassName: '', resources: {requests: {storage: 1024Mi}}}}]"
            ),
            "DaemonSet" => content.WithYaml("spec.updateStrategy", "{type: OnDelete}"),
            "Job" => content.With("spec.parallelism", 2).With("spec.backoffLimit", 0),
            _ => content,
        };

    private JsonObject Present(JsonObject content, JsonObject grant, Team team) =>
        cluster.World.Present(
            content,
            grant,
            "release",
            terms => terms with { Expires = terms.IssuedAt + World.Day },
            team.Name
        );
}

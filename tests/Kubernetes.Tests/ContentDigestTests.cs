using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Content;

namespace PolicyGate.Kubernetes.Tests;

/// <summary>
/// The end-to-end tests compare with a real server. These add what later versions fill in, from the API reference.
/// </summary>
public class ContentDigestTests
{
    private const string TokenVolume = """
        [{name: kube-api-access-x7k2p, projected: {defaultMode: 420, sources: [
          {serviceAccountToken: {expirationSeconds: 3607, path: token}},
          {configMap: {name: kube-root-ca.crt, items: [{key: ca.crt, path: ca.crt}]}},
          {downwardAPI: {items: [{path: namespace, fieldRef: {apiVersion: v1, fieldPath: metadata.namespace}}]}}]}}]
        """;

    private static readonly JsonObject AdmittedPod = Pod()
        .WithYaml("spec.volumes", TokenVolume.ReplaceLineEndings(" "))
        .WithYaml(
            "spec.containers.0.volumeMounts",
            "[{name: kube-api-access-x7k2p, readOnly: true, mountPath: /var/run/secrets/kubernetes.io/serviceaccount}]"
        )
        .WithYaml(
            "spec.tolerations",
            "[{key: node.kubernetes.io/not-ready, operator: Exists, effect: NoExecute, tolerationSeconds: 300}]"
        )
        .With("spec.priority", 0)
        .With("spec.preemptionPolicy", "PreemptLowerPriority")
        .With("spec.serviceAccountName", "default")
        .With("spec.serviceAccount", "default");

    [Fact]
    public void The_digest_is_of_the_canonical_object_without_metadata_status_and_replicas()
    {
        const string Content = """
            {"apiVersion":"apps/v1","kind":"Deployment","spec":{"selector":{"matchLabels":{"app":"web"}},"template":{"metadata":{"labels":{"app":"web"}},"spec":{"containers":[{"image":"nginx","name":"app"}]}}}}
            """;
        Assert.Equal(
            Digest.Of(System.Text.Encoding.UTF8.GetBytes(Content)),
            Deployment(7, "nginx").WithYaml("status", "{replicas: 1}").ContentDigest()
        );
    }

    [Fact]
    public void Filling_in_defaults_changes_no_digest() =>
        Assert.All(
            WorkloadKinds,
            kind =>
                Assert.Equal(
                    Workload(kind).ContentDigest(),
                    Workload(kind).Admitted().ToNode()!.AsObject().ContentDigest()
                )
        );

    [Theory]
    [InlineData("Job", "spec.podReplacementPolicy", "TerminatingOrFailed")]
    [InlineData("Job", "spec.completionMode", "NonIndexed")]
    [InlineData("Job", "spec.manualSelector", "false")]
    [InlineData("Job", "spec.template.metadata.labels.batch|kubernetes|io/controller-uid", "u")]
    [InlineData(
        "StatefulSet",
        "spec.persistentVolumeClaimRetentionPolicy",
        "{whenDeleted: Retain, whenScaled: Retain}"
    )]
    [InlineData(
        "DaemonSet",
        "spec.updateStrategy",
        "{type: RollingUpdate, rollingUpdate: {maxSurge: 0, maxUnavailable: 1}}"
    )]
    [InlineData("Pod", "spec.containers.0.resizePolicy", "[{resourceName: cpu, restartPolicy: NotRequired}]")]
    public void What_later_servers_fill_in_is_left_out(string kind, string field, string value) =>
        Assert.Equal(Workload(kind).ContentDigest(), Workload(kind).WithYaml(field, value).ContentDigest());

    [Fact]
    public void What_the_admission_plugins_add_to_a_pod_is_left_out() =>
        Assert.Equal(Pod().ContentDigest(), AdmittedPod.ContentDigest());

    [Theory]
    [InlineData("spec.volumes.0.projected.sources.3", "{secret: {name: database}}")]
    [InlineData("spec.volumes.0", "{name: kube-api-access-x7k2p, hostPath: {path: /}}")]
    [InlineData("spec.volumes.0", "{name: kube-api-access-x7k2p, secret: {secretName: admin-token-x7k2p}}")]
    [InlineData("spec.containers.0.volumeMounts.0.mountPath", "/usr/bin")]
    [InlineData("spec.tolerations.0.key", "node-role.kubernetes.io/control-plane")]
    [InlineData("spec.serviceAccountName", "admin")]
    [InlineData("spec.securityContext", "{runAsUser: 0}")]
    [InlineData("spec.containers.0.securityContext", "{allowPrivilegeEscalation: false}")]
    [InlineData("spec.containers.0.imagePullPolicy", "Never")]
    [InlineData("spec.nodeSelector", "{gpu: ''}")]
    [InlineData("spec.terminationGracePeriodSeconds", "0")]
    [InlineData("spec.futureField", "false")]
    public void Nothing_else_hides_behind_those_names(string field, string value) =>
        Assert.NotEqual(Pod().ContentDigest(), AdmittedPod.WithYaml(field, value).ContentDigest());

    [Fact]
    public void A_token_cannot_be_added_to_a_pod_that_declined_one() =>
        Assert.NotEqual(
            Pod().With("spec.automountServiceAccountToken", false).ContentDigest(),
            AdmittedPod.With("spec.automountServiceAccountToken", false).ContentDigest()
        );

    [Theory]
    [InlineData("0.5", "500m")]
    [InlineData("1000m", "1")]
    [InlineData("2000", "2k")]
    [InlineData("1024Mi", "1Gi")]
    [InlineData("1.5Gi", "1536Mi")]
    [InlineData("0.5Ki", "512")]
    [InlineData("129e6", "129e6")]
    [InlineData("100u", "1m")]
    [InlineData("1E", "1E")]
    [InlineData("0Mi", "0")]
    [InlineData("1gb", null)]
    public void Quantities_take_the_servers_spelling(string written, string? stored) =>
        Assert.Equal(stored, Quantity.Parse(written)?.ToString());
}

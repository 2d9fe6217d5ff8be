using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Cluster;

[Collection(typeof(GatedClusterTests))]
public class AdmissionTests(GatedCluster cluster)
{
    private const string Bounds = "{images: [registry.example/shop/*], maxReplicas: 3}";

    [Fact]
    public async Task Online_boutique_is_denied_without_a_grant_and_runs_with_one()
    {
        var boutique = cluster.OnlineBoutique();
        var team = await cluster.NewTeam();
        Assert.Equal(
            12,
            (await team.Kubectl("alice", "apply -f -", YamlWriter.Write(boutique)))
                .IsDenied("no_grant")
                .Error.Split("no_grant")
                .Length - 1
        );
        Assert.Empty(await team.Pods());

        await team.Grant();
        (await team.Kubectl("alice", "apply -f -", YamlWriter.Write(boutique))).Succeeds();
        await team.HasPods(12);
    }

    [Fact]
    public async Task No_way_of_changing_what_runs_gets_past_the_binds()
    {
        var team = await cluster.NewTeam();
        await team.Grant(bind: Bounds);
        (await team.Apply("alice", Deployment())).Succeeds();
        await team.HasPods(1);
        var set = (await team.Kubectl("alice", "get replicasets -o json")).Json.At("items")[0].At("metadata");
        var owner = Yaml("{apiVersion: apps/v1, kind: ReplicaSet, controller: true}")
            .With("name", set.Text("name"))
            .With("uid", set.Text("uid"));

        (await team.Kubectl("alice", "scale deployment web --replicas 4"))
            .IsDenied("bind_violated")
            .Says("at most 3 replicas here, and this asks for 4");
        (await team.Kubectl("alice", $"scale replicaset {set.Text("name")} --replicas 4")).IsDenied("bind_violated");
        (await team.Kubectl("alice", "set image deployment/web app=evil")).IsDenied("bind_violated");
        (await team.Kubectl("alice", $"set image replicaset/{set.Text("name")} app=evil")).IsDenied("bind_violated");
        (await team.Kubectl("alice", $"set image {(await team.Pods())[0]} app=evil")).IsDenied("bind_violated");
        (
            await team.Kubectl("alice", $"debug {(await team.Pods())[0]} --image evil --copy-to copy --profile general")
        ).IsDenied("bind_violated");
        (
            await team.Apply("alice", Pod("evil", "forged").With("metadata.ownerReferences", new JsonArray(owner)))
        ).IsDenied("bind_violated");
        (await team.Apply("alice", Workload("ReplicaSet", "evil", "made"))).IsDenied("bind_violated");
        (await team.Apply("alice", Workload("ReplicaSet", name: "made").With("spec.replicas", 4))).IsDenied(
            "bind_violated"
        );
        (await team.Apply("alice", Autoscaler(4))).IsDenied("bind_violated");
        (await team.Kubectl("bob", "rollout restart deployment web")).IsDenied("no_grant");

        (await team.Kubectl("alice", "scale deployment web --replicas 3")).Succeeds();
        await team.HasPods(3);
    }

    [Fact]
    public async Task Scaling_is_checked_against_the_images_of_the_live_target()
    {
        var team = await cluster.NewTeam();
        await team.Grant("user:bob");
        await team.Grant(bind: Bounds);
        (await team.Apply("bob", Deployment(0, "other"))).Succeeds();
        (await team.Kubectl("alice", "scale deployment web --replicas 1")).IsDenied("this uses other");
    }

    [Fact]
    public async Task An_ephemeral_container_needs_a_debug_grant_and_keeps_to_its_images()
    {
        var team = await cluster.NewTeam();
        await team.Grant();
        (await team.Apply("alice", Pod())).Succeeds();

        // The kubectl of today no longer speaks the form that servers before 1.22 take.
        Task<Outcome> Debug(string image) =>
            cluster.Plane.MinorVersion >= 22
                ? team.Kubectl("alice", $"debug web --image {image} --profile general")
                : team.Kubectl(
                    "alice",
                    $"replace --raw /api/v1/namespaces/{team.Name}/pods/web/ephemeralcontainers -f -",
                    Yaml(
                            $"{{apiVersion: v1, kind: EphemeralContainers, metadata: {{name: web}}, ephemeralContainers: [{{name: d, image: {image}, imagePullPolicy: Always, terminationMessagePolicy: File}}]}}"
                        )
                        .ToText()
                );

        (await Debug("busybox")).IsDenied("no_grant");
        await team.Grant(action: "access:debug", bind: "{images: [busybox]}");
        (await Debug("evil")).IsDenied("bind_violated");
        (await Debug("busybox")).Succeeds();
    }

    [Fact]
    public async Task After_a_revocation_deploys_stop_and_upkeep_and_teardown_go_on()
    {
        var team = await cluster.NewTeam();
        var grant = await team.Grant();
        (await team.Apply("alice", Deployment(2))).Succeeds();
        await team.HasPods(2);

        (await cluster.Plane.Apply("", cluster.World.Revoke(grant))).Succeeds();
        await cluster.Webhook.Settles(WebhookProcess.Review(Pod(), space: team.Name), "revoked");
        (await team.Apply("alice", Deployment(2, name: "new"))).IsDenied("revoked");
        (await team.Kubectl("alice", "scale deployment web --replicas 3")).IsDenied("revoked");

        var before = await team.Pods();
        (await team.Kubectl("alice", "delete pods --all")).Succeeds();
        await team.HasPods(2);
        Assert.Empty(before.Intersect(await team.Pods()));
        (await team.Apply("alice", Deployment(2).With("metadata.labels.note", "kept"))).Succeeds();
        (await team.Apply("alice", Deployment(2), "--server-side --force-conflicts")).Succeeds();
        (await team.Kubectl("alice", "replace -f -", YamlWriter.Write(Deployment(2)))).Succeeds();
        (await team.Kubectl("alice", "scale deployment web --replicas 1")).Succeeds();
        await team.HasPods(1);
        (await team.Kubectl("alice", "delete deployment web --cascade=foreground")).Succeeds();
        await team.HasPods(0);
    }

    [Fact]
    public async Task A_presented_manifest_is_admitted_from_anyone_and_only_unchanged()
    {
        var team = await cluster.NewTeam();
        using var scratch = new Scratch();
        var release = (await scratch.Ok("key new release.key")).Output.Trim();
        scratch.Write("grant.yaml", await team.Grant(release));
        scratch.Write("web.yaml", Deployment().WithYaml("spec.template.spec.containers.0.command", "[serve]"));
        await scratch.Ok($"present web.yaml --key release.key --grant grant.yaml -n {team.Name} --in-place");

        var approved = scratch.Read("web.yaml");
        (await team.Kubectl("gitops", "apply -f -", approved.Replace("- serve", "- mine"))).IsDenied(
            "bad_presentation"
        );
        (await team.Kubectl("gitops", "apply -f -", approved.Replace("web:1", "web:2"))).IsDenied("bad_presentation");
        (await team.Kubectl("gitops", "apply -f -", approved)).Succeeds();
        await team.HasPods(1);
        (await team.Kubectl("gitops", "set image deployment/web app=evil")).IsDenied("bad_presentation");

        scratch.Write("web.yaml", approved.Replace("web:1", "web:2"));
        (
            await team.Kubectl(
                "gitops",
                "apply -f -",
                (await scratch.Ok($"present web.yaml --key release.key --grant grant.yaml -n {team.Name}")).Output
            )
        ).Succeeds();
    }

    [Fact]
    public async Task A_generated_name_is_covered_by_a_prefix()
    {
        var team = await cluster.NewTeam();
        await cluster.Publish(cluster.World.Grant(resource: team.Resource + "/job.batch/migrate-*"));
        string Job(string prefix) =>
            YamlWriter.Write(Workload("Job").WithYaml("metadata", $"{{generateName: {prefix}}}"));
        (await team.Kubectl("alice", "create -f -", Job("migrate-"))).Succeeds();
        (await team.Kubectl("alice", "create -f -", Job("other-"))).IsDenied("no_grant");
    }

    [Fact]
    public async Task A_selector_protects_a_new_namespace_and_gates_deletes_and_exec_there()
    {
        var (team, open) = (await cluster.NewTeam("{tier: prod}", "labelled"), await cluster.NewTeam(prefix: "open"));
        (await open.Apply("alice", Deployment())).Succeeds();
        (await team.Apply("alice", Pod())).IsDenied("no_grant");
        await team.Grant();
        (await team.Apply("alice", Pod())).Succeeds();
        (await team.Kubectl("alice", "exec web -- true")).IsDenied("access:exec");
        (await team.Kubectl("alice", "delete pod web")).IsDenied("deploy:delete");
        (await team.Kubectl("alice", "delete pods --all")).IsDenied("deploy:delete");

        (await cluster.Plane.Kubectl($"delete namespace {team.Name} --wait=false")).Succeeds();
        await team.HasPods(0);
    }

    [Fact]
    public async Task Forty_concurrent_creates_through_two_webhooks_spend_exactly_ten_uses()
    {
        var (port, url) = cluster.Plane.ReservePort();
        Team[] teams =
        [
            await cluster.NewTeam(prefix: "team-uses"),
            await cluster.NewTeam("{routed: second}", "team-uses"),
        ];
        var lead = cluster.World.Grant("counted", "{maxUses: 10}", resource: "k8s://eu/team-uses-*");
        await cluster.Publish(
            lead,
            cluster.World.Grant(
                "user:carol",
                "{maxUses: 30}",
                resource: "k8s://eu/team-uses-*",
                by: "counted",
                parent: lead
            )
        );

        using (var second = await WebhookProcess.StartReady(cluster.Plane.Scratch, cluster.WebhookArguments, port))
        {
            var registration = Registrations
                .Of("second", url, "{key: routed, operator: Exists}")
                .WithYaml("webhooks.0.rules.1.apiGroups", "[apps]");
            (await cluster.Plane.Apply("", registration)).Succeeds();
            await Wait.Until(async () => (await teams[1].Apply("nobody", Deployment(), "--dry-run=server")).Exit != 0);
            (await teams[1].Apply("carol", Deployment(), "--dry-run=server")).Succeeds();

            var outcomes = await Task.WhenAll(
                Enumerable
                    .Range(0, 40)
                    .Select(i =>
                        teams[i % 2]
                            .Kubectl(
                                "carol",
                                $"create --raw /apis/apps/v1/namespaces/{teams[i % 2].Name}/deployments -f -",
                                Deployment(0, name: $"d{i}").ToText()
                            )
                    )
            );
            Assert.Equal(10, outcomes.Count(outcome => outcome.Exit == 0));
            Assert.All(outcomes.Where(outcome => outcome.Exit != 0), outcome => outcome.IsDenied("uses_exhausted"));
            (await cluster.Plane.Kubectl("delete validatingwebhookconfiguration second")).Succeeds();
        }

        using var restarted = await WebhookProcess.StartReady(cluster.Plane.Scratch, cluster.WebhookArguments);
        Assert.Equal(
            "uses_exhausted",
            await restarted.Verdict(WebhookProcess.Review(Pod(), "carol", teams[0].Name).With("request.dryRun", true))
        );
        var counts = (await cluster.Plane.Kubectl("-n policygate get configmaps -l policygate.dev/state=uses -o json"))
            .Json.At("items")
            .Items();
        Assert.Equal(
            [10, 10],
            counts.Select(map => JsonElement.Parse(map.At("data").Text("uses.json")!).At("uses").Whole())
        );
    }

    [Fact]
    public async Task Invalid_and_forking_resources_are_refused_with_the_reason()
    {
        var (plane, world) = (cluster.Plane, cluster.World);
        (await plane.Apply("", world.Policy.WithYaml("spec.anchors.0.bnid", "{maxReplicas: 1}"))).IsDenied(
            "did you mean \"bind\"?"
        );
        (await plane.Apply("", world.Bundle(999, [], by: "thief"))).IsDenied("no key of");

        var first = world.Grant("user:one", by: "forker");
        (await plane.Apply("", first.With("spec.claim.sub", "did:k8s:user:thief"))).IsDenied("bad_signature");
        world.ForgetSigchain("forker");
        (await plane.Apply("", first, world.Grant("user:two", by: "forker")))
            .IsDenied("sigchain_fork")
            .Says($"{first["metadata"]!["name"]} created");
    }

    [Fact]
    public async Task An_export_gives_check_the_clusters_verdict()
    {
        var (team, open) = (await cluster.NewTeam("{tier: prod}", "labelled"), await cluster.NewTeam(prefix: "open"));
        await team.Grant(bind: "{maxReplicas: 1, purpose: 'on', context: {label:build: '007'}}");
        using var scratch = new Scratch();
        await scratch.Ok($"export --kubeconfig {cluster.Plane.Kubeconfig} --out policy");

        foreach (var (where, replicas, exit) in new[] { (team, 1, 0), (team, 2, 1), (open, 2, 0) })
        {
            var content = Deployment(replicas).With("metadata.labels.build", "007");
            (await scratch.Run($"check - --policy policy -n {where.Name} --as alice", YamlWriter.Write(content))).Exits(
                exit
            );
            (await where.Apply("alice", content, "--dry-run=server")).Exits(exit);
        }
    }

    [Fact]
    public async Task The_watch_survives_a_restart_of_the_api_server()
    {
        Assert.SkipUnless(
            cluster.Plane is LocalControlPlane,
            "Only the local control plane can restart its API server alone."
        );
        var team = await cluster.NewTeam();
        var grant = await team.Grant();
        await ((LocalControlPlane)cluster.Plane).RestartApiServer();

        (await team.Apply("alice", Deployment())).Succeeds();
        (await cluster.Plane.Apply("", cluster.World.Revoke(grant))).Succeeds();
        await cluster.Webhook.Settles(WebhookProcess.Review(Pod(), space: team.Name), "revoked");
        await team.HasPods(1);
    }
}

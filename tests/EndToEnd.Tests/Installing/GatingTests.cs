using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Installing;

/// <summary>
/// Changes that take another way than an update of the spec, with the registration that the operator makes.
/// </summary>
[Collection(typeof(InstalledClusterTests))]
public class GatingTests(InstalledCluster cluster)
{
    private const string Rollback = "deprecated.deployment.rollback.to";

    private Installed Gate => cluster.Gate;

    [Fact]
    public async Task Annotations_status_and_bindings_need_grants_and_an_outage_stops_neither_status_nor_scheduling()
    {
        const string Owner =
            """{"metadata":{"ownerReferences":[{"apiVersion":"v1","kind":"Secret","name":"a","uid":"u"}]}}""";
        await Prepare("team-indirect", "{namespaces: [team-indirect], actions: [deploy:delete], annotations: [mode]}");
        Task<Outcome> Kubectl(string user, string line, string? input = null) =>
            Gate.Plane.Kubectl($"-n team-indirect --as {user} {line}", input);
        Task<Outcome> PatchStatus(string patch, string options = "") =>
            Kubectl(
                "bob",
                $"patch deployment web --subresource status --type merge --patch-file /dev/stdin {options}",
                patch
            );
        Task<Outcome> Bind(string user, string pod, string path) =>
            Kubectl(
                user,
                $"create --raw /api/v1/namespaces/team-indirect/{path} -f -",
                Yaml($"{{apiVersion: v1, kind: Binding, metadata: {{name: {pod}}}, target: {{name: n1}}}}").ToText()
            );

        await Wait.Until(async () =>
            (await Gate.Plane.Apply("-n team-indirect --as alice", Deployment(0, "web:1"), Autoscaler(3), Pod())).Exit
            == 0
        );
        await Wait.Until(async () => (await PatchStatus(Owner, "--dry-run=server")).All.Contains("deploy:delete"));
        (await PatchStatus("""{"metadata":{"annotations":{"mode":"open"}}}""")).Exits(1).Says("no_grant");
        (await Kubectl("bob", $"annotate deployment web {Rollback}=1")).Exits(1).Says("no_grant");
        const string Metrics = """[{"type":"Resource","resource":{"name":"memory","targetAverageValue":"1"}}]""";
        var memory = Autoscaler(3).Annotated("autoscaling.alpha.kubernetes.io/metrics", Metrics);
        (await Gate.Plane.Apply("-n team-indirect --as bob", memory)).Exits(1).Says("no_grant");
        (await Bind("bob", "web", "pods/web/binding")).Exits(1).Says("schedulers");
        (await Bind("bob", "web", "bindings")).Exits(1).Says("no_grant");

        // A rollback that has its grant is carried out, and leaves the Deployment working.
        Task Becomes(string path, string value) =>
            Wait.Until(async () =>
                (await Kubectl("alice", $"get deployment web -o jsonpath={{{path}}}")).Output == value
            );
        await Becomes(".status.observedGeneration", "1");
        (await Kubectl("alice", "set image deployment/web app=web:2")).Succeeds();
        await Becomes(".status.observedGeneration", "2");
        (await Kubectl("alice", $"annotate deployment web {Rollback}=1")).Succeeds();
        await Becomes(".spec.template.spec.containers[0].image", "web:1");

        Gate.StopWebhook();
        (await PatchStatus("""{"status":{"collisionCount":1}}""")).Succeeds();
        (await Bind("system:kube-scheduler", "web", "pods/web/binding")).Succeeds();
        await Gate.StartWebhook();
        await cluster.Apply(cluster.World.Policy, "Registered");
    }

    [Fact]
    public async Task Presented_releases_go_on_after_a_restart_and_a_pause()
    {
        await Prepare("team-restart", "{namespaces: [team-restart]}");
        Task<Outcome> Rollout(string user, string verb) =>
            Gate.Plane.Kubectl($"-n team-restart --as {user} rollout {verb} deployment/web");
        async Task Release(int version, string options = "")
        {
            var approved = cluster.World.Approve(Deployment(0, $"web:{version}"), "team-restart");
            await cluster.Apply(cluster.World.Documents[^1], "Authorises");
            await Wait.Until(
                async () => (await Gate.Plane.Apply($"-n team-restart --as bob {options}", approved)).Exit == 0,
                () => Gate.Webhook!.Daemon.Log
            );
        }

        await Release(1);
        (await Rollout("alice", "restart")).Succeeds();
        await Release(2);
        (await Rollout("bob", "pause")).Succeeds();
        await Release(3, "--server-side --force-conflicts");

        // The presentation is still valid, and approves the Deployment as it runs.
        (await Rollout("bob", "resume")).Succeeds();
        const string Restart =
            """{"spec":{"template":{"metadata":{"annotations":{"kubectl.kubernetes.io/restartedAt":"a"}}}}}""";
        (await Gate.Plane.Kubectl("-n team-restart --as bob patch deployment web --patch-file /dev/stdin", Restart))
            .Exits(1)
            .Says("They differ in spec.template.metadata.annotations.kubectl.kubernetes.io/restartedAt");
        await cluster.Apply(cluster.World.Policy, "Registered");
    }

    private async Task Prepare(string space, string protection)
    {
        (await Gate.Plane.Kubectl($"create namespace {space}")).Succeeds();
        await cluster.Apply(cluster.World.Policy.WithYaml("spec.protect.1", protection), "Registered");
        await cluster.Apply(cluster.World.Grant(resource: $"k8s://eu/{space}"), "Authorises");
    }
}

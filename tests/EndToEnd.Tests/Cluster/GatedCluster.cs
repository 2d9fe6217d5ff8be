using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.SharedClusters;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests;

namespace PolicyGate.EndToEnd.Tests.Cluster;

/// <summary>
/// A cluster with a webhook in front of it, whose namespaces team-* are protected. Each test takes its own.
/// </summary>
public sealed class GatedCluster : SharedCluster
{
    private ControlPlane? _plane;
    private WebhookProcess? _webhook;
    private int _teams;

    internal ControlPlane Plane => _plane ?? throw Xunit.Sdk.SkipException.ForSkip(ControlPlane.Missing);

    internal WebhookProcess Webhook => _webhook!;

    internal World World { get; private set; } = NewWorld();

    internal string WebhookArguments => $"--kubeconfig {Plane.Kubeconfig} --namespace policygate";

    public override async ValueTask InitializeAsync()
    {
        if ((_plane = await ControlPlane.Start()) is null)
            return;
        (await Plane.Kubectl($"apply -f {Repository.PathOf("charts/policygate/crds")}")).Succeeds();
        (await Plane.Kubectl("wait --for condition=Established crd --all")).Succeeds();
        (await Plane.Kubectl("create namespace policygate")).Succeeds();

        // RBAC lets everyone do everything, so that only PolicyGate refuses.
        (
            await Plane.Kubectl(
                "create clusterrolebinding everyone --clusterrole cluster-admin --group system:authenticated"
            )
        ).Succeeds();
        (await Plane.Apply("", World.Policy)).Succeeds();

        var (port, url) = Plane.ReservePort();
        _webhook = await WebhookProcess.StartReady(Plane.Scratch, WebhookArguments, port);
        (await Plane.Apply("", Registrations.Of("main", url, "{key: routed, operator: DoesNotExist}"))).Succeeds();
        var probe = await NewTeam();
        await Wait.Until(async () => (await probe.Apply("nobody", Deployment(), "--dry-run=server")).Exit != 0);
    }

    protected override void Forget() => World = NewWorld();

    public override async ValueTask DisposeAsync()
    {
        _webhook?.Dispose();
        if (_plane is not null)
            await _plane.DisposeAsync();
    }

    /// <summary>Servers before 1.24 refuse its gRPC probes, so there they become TCP probes.</summary>
    internal List<JsonObject> OnlineBoutique()
    {
        var path = Repository.Outside("manifests/online-boutique.yaml");
        Assert.SkipWhen(path is null, Repository.NoOutsideData);
        var text = File.ReadAllText(path);
        return
        [
            .. ManifestReader
                .Read(path, Plane.MinorVersion < 24 ? text.Replace(" grpc:\n", " tcpSocket:\n") : text)
                .Select(manifest => manifest.ToJson()),
        ];
    }

    internal async Task<Team> NewTeam(string labels = "{}", string prefix = "team")
    {
        var name = $"{prefix}-{Interlocked.Increment(ref _teams)}";
        (
            await Plane.Apply(
                "",
                Yaml("{apiVersion: v1, kind: Namespace}")
                    .With("metadata.name", name)
                    .WithYaml("metadata.labels", labels)
            )
        ).Succeeds();
        await Wait.Until(async () =>
            (await Plane.Kubectl($"-n {name} get serviceaccount default -o name")).Exit == 0
            && (
                Plane.MinorVersion >= 24
                || (await Plane.Kubectl($"-n {name} get serviceaccount default -o json")).Json.At("secrets").Exists()
            )
        );
        return new(this, name);
    }

    /// <summary>
    /// Applies grants, and returns once the webhook has them: a watch delivers in order, and a marker follows them.
    /// </summary>
    internal async Task Publish(params JsonObject[] grants)
    {
        var user = $"marker{Interlocked.Increment(ref _teams)}";
        (await Plane.Apply("", [.. grants, World.Grant($"user:{user}", resource: "k8s://eu/team-marker")])).Succeeds();
        await Webhook.Settles(WebhookProcess.Review(Pod(), user, "team-marker"), "allowed");
    }

    private static World NewWorld() =>
        new World(DateTimeOffset.UtcNow).Set(
            "protect.1",
            "{namespaceSelector: {matchLabels: {tier: prod}}, actions: [deploy:delete, access:exec]}"
        );
}

internal sealed record Team(GatedCluster Cluster, string Name)
{
    public string Resource => $"k8s://eu/{Name}";

    public Task<Outcome> Kubectl(string user, string line, string? input = null) =>
        Cluster.Plane.Kubectl($"--as {user} -n {Name} {line}", input);

    public Task<Outcome> Apply(string user, JsonObject content, string options = "") =>
        Cluster.Plane.Apply($"--as {user} -n {Name} {options}", content);

    public async Task<JsonObject> Grant(string to = "user:alice", string? bind = null, string action = "deploy:to_env")
    {
        var grant = Cluster.World.Grant(to, bind, action, Resource);
        await Cluster.Publish(grant);
        return grant;
    }

    public async Task<List<string>> Pods() =>
        [
            .. (await Kubectl("admin", "get pods -o name"))
                .Succeeds()
                .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries),
        ];

    public Task HasPods(int count) =>
        Wait.Until(async () => (await Pods()).Count == count, () => Cluster.Webhook.Daemon.Log);
}

[CollectionDefinition]
public sealed class GatedClusterTests : ICollectionFixture<GatedCluster>;

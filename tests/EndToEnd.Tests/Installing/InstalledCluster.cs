using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.SharedClusters;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Installing;

/// <summary>An installation that protects the namespace shop. A test that stops something starts it again.</summary>
public sealed class InstalledCluster : SharedCluster
{
    private Installed? _installed;

    internal Installed Gate => _installed ?? throw Xunit.Sdk.SkipException.ForSkip(ControlPlane.Missing);

    internal World World { get; private set; } = NewWorld();

    public override async ValueTask InitializeAsync()
    {
        if (!Programs.Have("helm") || await ControlPlane.Start() is not { } plane)
            return;
        _installed = new(plane);
        await Gate.Install();
        await Gate.StartPods();
        await Gate.AddNamespaces("shop", "team-free", "scanned");
        await Apply(World.Policy, "Registered");
        await Wait.Until(async () => (await Deploy("bob")).All.Contains("no_grant"));
    }

    protected override void Forget() => World = NewWorld();

    public override ValueTask DisposeAsync() => _installed?.DisposeAsync() ?? ValueTask.CompletedTask;

    internal Task<JsonElement> Apply(JsonObject document, string reason) => Gate.Apply(document, reason);

    internal Task<Outcome> Deploy(string user, string space = "shop") =>
        Gate.Plane.Kubectl(
            $"--as {user} create --raw /apis/apps/v1/namespaces/{space}/deployments?dryRun=All -f -",
            Deployment().ToText()
        );

    internal Task Verdict(string user, string verdict) =>
        Gate.Webhook!.Settles(WebhookProcess.Review(Deployment(), user), verdict);

    private static World NewWorld() => new World(DateTimeOffset.UtcNow).Set("exempt", "{namespaces: [team-free]}");
}

[CollectionDefinition]
public sealed class InstalledClusterTests : ICollectionFixture<InstalledCluster>;

namespace PolicyGate.EndToEnd.Tests.Installing;

/// <summary>An installation that protects the namespace shop. A test that stops something starts it again.</summary>
public sealed class InstalledCluster : IAsyncLifetime
{
    private Installed? _installed;

    internal Installed Gate => _installed ?? throw Xunit.Sdk.SkipException.ForSkip(ControlPlane.Missing);

    internal World World { get; } = new World(DateTimeOffset.UtcNow).Set("exempt", "{namespaces: [team-free]}");

    public async ValueTask InitializeAsync()
    {
        if (ControlPlane.Tool("helm") is null || await ControlPlane.Start() is not { } plane) return;
        _installed = new(plane);
        await Gate.Install();
        await Gate.StartPods();
        foreach (var space in new[] { "shop", "team-free", "scanned" })
        {
            (await plane.Kubectl($"create namespace {space}")).Succeeds();
            await Gate.LabelWithName(space);
        }

        (await plane.Kubectl("create clusterrolebinding people --clusterrole cluster-admin --user alice --user bob --user carol")).Succeeds();
        await Apply(World.Policy, "Registered");
        await Shell.Eventually(async () => (await Deploy("bob")).All.Contains("no_grant"));
    }

    public ValueTask DisposeAsync() => _installed?.DisposeAsync() ?? ValueTask.CompletedTask;

    internal async Task<JsonElement> Apply(JsonObject document, string reason)
    {
        (await Gate.Plane.Apply("", document)).Succeeds();
        return await Gate.Reaches(document, reason);
    }

    internal Task<Outcome> Deploy(string user, string space = "shop") =>
        Gate.Plane.Kubectl($"--as {user} create --raw /apis/apps/v1/namespaces/{space}/deployments?dryRun=All -f -", Deployment().ToText());

    internal Task Verdict(string user, string verdict) => Gate.Webhook!.Settles(WebhookProcess.Review(Deployment(), user), verdict);
}

[CollectionDefinition]
public sealed class InstalledClusterTests : ICollectionFixture<InstalledCluster>;

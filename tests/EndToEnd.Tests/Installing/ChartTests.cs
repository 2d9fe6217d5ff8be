namespace PolicyGate.EndToEnd.Tests.Installing;

public sealed class ChartTests : IDisposable
{
    private const string Everything =
        "--set certificates.source=certManager,monitoring.serviceMonitor=true,monitoring.alerts=true,monitoring.dashboard=true,monitoring.labels.team=a,webhook.clientCAConfigMap=ca";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("")]
    [InlineData(Everything)]
    public async Task Rendering_is_deterministic_and_the_pods_pass_our_restricted_rules(string values)
    {
        var rendered = (await Render(values)).Succeeds().Output;
        Assert.Equal(rendered, (await Render(values)).Output);
        (await _scratch.Ok($"check - --policy {Repository.PathOf("policies/pod-security")}", rendered)).Says(
            "2 allowed, 0 denied"
        );
    }

    [Fact]
    public async Task The_pods_arguments_are_ones_that_the_executable_takes()
    {
        var deployments = ManifestReader
            .Read("chart", (await Render(Everything)).Output)
            .Where(manifest => manifest.Kind == Kind.Deployment)
            .ToList();
        Assert.Equal(2, deployments.Count);
        Assert.All(
            deployments,
            deployment =>
                Assert.Empty(
                    PolicyGate
                        .Cli.Program.Root()
                        .Parse(new Workload(deployment.Kind, deployment.Written).Containers[0].Value.At("args").Texts())
                        .Errors
                )
        );
    }

    [Theory]
    [InlineData("webhook.replica=3", "replica")]
    [InlineData("webhook.url=http://plain", "url")]
    [InlineData("certificates.source=provided", "caBundle is required")]
    public async Task A_mistaken_value_is_refused(string value, string message) =>
        (await Render($"--set {value}")).Exits(1).Says(message);

    private Task<Outcome> Render(string values) =>
        Installed.Helm(_scratch.Shell, $"template policygate {Installed.Chart} -n policygate {values}");
}

using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Manifests;

namespace PolicyGate.EndToEnd.Tests.Installing;

public sealed class ChartTests : IDisposable
{
    /// <summary>Values that the released chart lacks.</summary>
    internal const string NewValues = """
        commonLabels: {owner: platform}
        networkPolicy:
          enabled: true
          apiServer: [{ipBlock: {cidr: 10.0.0.0/28}}]
          egress: [{ports: [{port: 6443}]}]
        ledger: {postgres: {secretName: pg, caSecret: pg-ca}}
        webhook:
          podLabels: {tier: "1"}
          extraEnv: [{name: HTTPS_PROXY, value: "http://proxy:3128"}]
          extraVolumes: [{name: extra, emptyDir: {}}]
          extraVolumeMounts: [{name: extra, mountPath: /extra}]
        operator:
          podLabels: {tier: "1"}
          extraEnv: [{name: HTTPS_PROXY, value: "http://proxy:3128"}]
          extraVolumes: [{name: extra, emptyDir: {}}]
          extraVolumeMounts: [{name: extra, mountPath: /extra}]
        """;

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
            "3 allowed, 0 denied"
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
    [InlineData("podSecurity.level=strict", "level")]
    [InlineData("webhook.podLabels.app\\.kubernetes\\.io/name=other", "app.kubernetes.io/name")]
    [InlineData("ledger.postgres.caSecret=a,ledger.postgres.caConfigMap=b", "only one of")]
    public async Task A_mistaken_value_is_refused(string value, string message) =>
        (await Render($"--set {value}")).Exits(1).Says(message);

    [Fact]
    public async Task Labels_environment_volumes_and_the_databases_CA_reach_the_pods()
    {
        var objects = await Objects($"-f {_scratch.Write("values.yaml", NewValues)} {Everything}");
        Assert.All(objects, each => Assert.Equal("platform", each.At("metadata").At("labels").Text("owner")));
        foreach (var component in new[] { "webhook", "operator" })
        {
            var pod = Spec(objects, "Deployment", component).At("template");
            var (labels, container) = (pod.At("metadata").At("labels"), pod.At("spec").At("containers")[0]);
            Assert.Equal(("platform", "1"), (labels.Text("owner"), labels.Text("tier")));
            Assert.Contains("HTTPS_PROXY", Names(container.At("env")));
            Assert.Contains("extra", Names(container.At("volumeMounts")));
            Assert.Equal(Names(container.At("volumeMounts")), Names(pod.At("spec").At("volumes")));
            Assert.Equal(component == "operator", Names(container.At("env")).Contains("PGSSLROOTCERT"));
        }
    }

    [Theory]
    [InlineData("", "webhook", "8443 anywhere, 8443 policygate+every")]
    [InlineData(
        "networkPolicy.apiServer[0].ipBlock.cidr=API,webhook.port=9000",
        "webhook",
        "9000 API, 9000 policygate+every"
    )]
    [InlineData(
        "networkPolicy.apiServer[0].ipBlock.cidr=API,networkPolicy.monitoring[0].ipBlock.cidr=PROM,federation.enabled=true",
        "operator",
        "8443 API, 8443 policygate+PROM, 9443 anywhere"
    )]
    [InlineData(
        "networkPolicy.apiServer[0].ipBlock.cidr=API,webhook.hostNetwork=true",
        "operator",
        "8443 API, 8443 policygate+every, 8443 anywhere"
    )]
    [InlineData(
        "networkPolicy.operatorClients[0].ipBlock.cidr=NODES,webhook.hostNetwork=true,federation.enabled=true,networkPolicy.peers[0].ipBlock.cidr=PEER",
        "operator",
        "8443 anywhere, 8443 policygate+every, 8443 NODES, 9443 PEER"
    )]
    public async Task Narrowing_one_source_of_the_NetworkPolicy_cuts_off_no_other(
        string values,
        string component,
        string expected
    )
    {
        static string Source(JsonElement peer) =>
            peer.At("ipBlock").Text("cidr")
            ?? peer.At("podSelector").At("matchLabels").Text("app.kubernetes.io/name")
            ?? "every";
        var rules =
            from rule in Spec(await Objects($"--set networkPolicy.enabled=true,{values}"), "NetworkPolicy", component)
                .At("ingress")
                .Items()
            let sources = rule.At("from").Items().Select(Source).DefaultIfEmpty("anywhere")
            select $"{rule.At("ports")[0].At("port")} {string.Join('+', sources)}";
        Assert.Equal(expected, string.Join(", ", rules));
    }

    [Fact]
    public async Task Missing_values_render_as_their_defaults()
    {
        string[] added = ["podLabels", "extraEnv", "extraVolumes", "extraVolumeMounts"];
        var missing =
            "commonLabels podSecurity networkPolicy webhook.annotations ledger.handoverMiB ledger.postgres.caKey"
                .Split(' ')
                .Concat(added.SelectMany(name => new[] { "webhook." + name, "operator." + name }))
                .Select(name => $"--set {name}=null");
        const string Database = "--set ledger.postgres.secretName=pg,ledger.postgres.caConfigMap=ca";
        Assert.Equal(
            (await Render(Database)).Succeeds().Output,
            (await Render($"{Database} {string.Join(' ', missing)}")).Succeeds().Output
        );
    }

    [Fact]
    public async Task The_charts_Pod_Security_rules_are_the_shipped_ones()
    {
        var shipped = Directory
            .GetFiles(Repository.PathOf("policies/pod-security"), "*.yaml", SearchOption.AllDirectories)
            .Select(file => Yaml(File.ReadAllText(file)).With("spec.enforcement", "Audit").ToElement())
            .ToDictionary(rule => rule.At("metadata").Text("name")!);
        var rendered = (await Objects("--set podSecurity.level=restricted,podSecurity.enforcement=Audit"))
            .Where(each => each.Text("kind") == "DenyRule")
            .ToDictionary(rule => rule.At("metadata").Text("name")!);
        Assert.Equal(shipped.Keys.Order(), rendered.Keys.Order());
        Assert.All(
            shipped,
            rule =>
                Assert.True(
                    JsonElement.DeepEquals(rule.Value.At("spec"), rendered[rule.Key].At("spec")),
                    "Copy policies/pod-security to charts/policygate/pod-security."
                )
        );
    }

    private static List<string?> Names(JsonElement items) => [.. items.Items().Select(item => item.Text("name"))];

    private static JsonElement Spec(List<JsonElement> objects, string kind, string component) =>
        objects
            .Single(each => each.Text("kind") == kind && each.At("metadata").Text("name") == "policygate-" + component)
            .At("spec");

    private async Task<List<JsonElement>> Objects(string values) =>
        [
            .. ManifestReader
                .Read("chart", (await Render(values)).Succeeds().Output)
                .Select(manifest => manifest.Written),
        ];

    private Task<Outcome> Render(string values) =>
        Installed.Helm(_scratch.Shell, $"template policygate {Installed.Chart} -n policygate {values}");
}

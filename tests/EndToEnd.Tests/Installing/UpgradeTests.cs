using PolicyGate.Cluster.Api;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Installing;

/// <summary>Helm 4 upgrades by server-side apply, so what others wrote and what was defaulted can make it fail.</summary>
public class UpgradeTests(UpgradeCluster cluster) : IClassFixture<UpgradeCluster>
{
    private const string AksKey = "kubernetes.azure.com/managedby";

    private Installed Gate => cluster.Gate;

    [Fact]
    public async Task Each_source_of_certificates_can_follow_each_other_one()
    {
        var first = new TestAuthority();
        await cluster.Install(released: false, $"{Gate.Values} {Provided(first)}");
        await cluster.Serve(first, withAuthority: true);
        await cluster.StartEnforcing();

        // Helm owns caBundle here, so Helm changes it. The Secret then has no ca.crt for the operator to go by.
        var second = new TestAuthority();
        await cluster.Upgrade(Provided(second));
        await cluster.Serve(second, withAuthority: false);
        await cluster.Enforces();

        await ToOperator();
        await ToCertManager();
        await ToProvided();
        await ToCertManager();
        await ToOperator();
        await ToProvided();
    }

    [Fact]
    public async Task A_released_installation_that_others_have_edited_takes_several_changes_at_once()
    {
        await cluster.Install(released: true, $"{Gate.Values} --set ledger.postgres.secretName=pg");
        await cluster.StartEnforcing();
        await EnforceLikeAks();

        var upgrade = await ToProvided("--set ledger.postgres.secretName=,webhook.excludeNamespaces={team-a}");
        upgrade.Says($"by their label {AksKey}").Says("policygate doctor").Says("helm test");
        await GateSelects("team-a");
        Assert.Equal(
            "true",
            (await Gate.Get(UpgradeCluster.Registration))
                .At("metadata")
                .At("annotations")
                .Text("admissions.enforcer/disabled")
        );
        Assert.Equal(0, (await Spec("operator")).At("strategy").At("rollingUpdate").At("maxSurge").Whole());

        await cluster.Upgrade();
        Assert.Equal("Recreate", (await Spec("operator")).At("strategy").Text("type"));
        await cluster.Enforces();
    }

    [Fact]
    public async Task Selectors_can_be_changed_after_an_enforcer_edited_them_and_the_two_writers_settle()
    {
        await cluster.Install(released: false, Gate.Values);
        await cluster.StartEnforcing();
        var policy = new World(DateTimeOffset.UtcNow).Set("exempt", "{namespaces: [team-free]}").Policy;
        await Gate.Apply(policy, "Registered");
        await EnforceLikeAks();
        await cluster.Upgrade();

        await cluster.Upgrade("--set webhook.excludeNamespaces={shop},webhook.failurePolicy=Ignore");
        await Wait.Until(async () => (await cluster.GateEntry()).Text("failurePolicy") == "Ignore");
        await Wait.Until(async () => (await cluster.Deploy("shop")).Exit == 0);
        await cluster.Upgrade("--set webhook.excludeNamespaces={team-a},webhook.failurePolicy=Fail");
        await GateSelects("team-a");
        await cluster.Enforces();

        // The operator reconciles a new exemption only after it has seen the enforcer's write.
        await EnforceLikeAks();
        var before = await Generation();
        await Gate.Apply(policy.WithYaml("spec.exempt.namespaces", "[team-b]"), "Registered");
        await GateSelects("team-b");
        Assert.Equal(before + 1, await Generation());

        // The manual's way to drop the enforcer's terms.
        (
            await Gate.Plane.Kubectl(
                $$"""patch {{UpgradeCluster.Registration}} --type json -p [{"op":"remove","path":"/webhooks/0/namespaceSelector"}]"""
            )
        ).Succeeds();
        await Wait.Until(async () => !(await cluster.GateEntry()).GetRawText().Contains(AksKey));
        Assert.Contains("team-a", (await cluster.GateEntry()).GetRawText());
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Each_toggle_goes_off_and_on_and_leaves_nothing_behind(bool released)
    {
        const string On =
            "--set webhook.hostNetwork=true,ledger.postgres.secretName=pg,operator.replicas=2,federation.enabled=true,federation.serviceType=LoadBalancer";
        const string Off =
            "--set webhook.hostNetwork=false,ledger.postgres.secretName=,operator.replicas=1,federation.serviceType=ClusterIP";
        await cluster.Install(released, On);
        foreach (var recreates in new[] { !released, true })
        {
            await cluster.Upgrade(Off);
            var pod = (await Spec("webhook")).At("template").At("spec");
            Assert.DoesNotMatch("hostPort|hostNetwork|WithHostNet", pod.GetRawText());
            Assert.Equal(recreates, (await Spec("operator")).At("strategy").Text("type") == "Recreate");
            Assert.Contains("persistentVolumeClaim", (await Spec("operator")).GetRawText());
            Assert.DoesNotContain("nodePort", (await Spec("federation", "service")).GetRawText());
            await cluster.Upgrade(On);
            Assert.Contains("hostPort", (await Spec("webhook")).GetRawText());
        }

        await cluster.Upgrade($"{Off} --set ledger.persistence.enabled=false,federation.enabled=false {Gate.Values}");
        Assert.DoesNotMatch("persistentVolumeClaim|federation", (await Spec("operator")).GetRawText());
        await cluster.StartEnforcing();

        Gate.Plane.Scratch.Write("every-value.yaml", ChartTests.NewValues);
        await cluster.Upgrade(
            "-f every-value.yaml --set ledger.persistence.enabled=true,webhook.url=,webhook.port=9000"
        );
        await Wait.Until(async () => (await cluster.GateEntry()).At("clientConfig").At("service").Exists());
        Assert.Equal(3, (await Gate.Get($"-n {Installed.Space} networkpolicies")).At("items").GetArrayLength());
        await cluster.Upgrade($"{Gate.Values} --set ledger.postgres.caSecret=,ledger.postgres.caConfigMap=pg-ca");
        await cluster.Enforces();
    }

    [Fact]
    public async Task Pod_Security_is_installed_from_a_package_and_can_be_changed_and_removed()
    {
        async Task<int> Rules() => (await Gate.Get("denyrules")).At("items").Items().Count();
        Task Answers(string text) =>
            Wait.Until(async () =>
                (await Gate.Plane.Apply("-n default --dry-run=server", Privileged())).All.Contains(text)
            );
        int Shipped(string level) =>
            Directory
                .GetFiles(Repository.PathOf("policies/pod-security/" + level), "*", SearchOption.AllDirectories)
                .Length;

        // A first install has no CRDs to begin with.
        await cluster.Install(released: false, "");
        await cluster.Helm("uninstall policygate");
        (await Gate.Plane.Kubectl($"delete -f {Installed.Chart}/crds")).Succeeds();
        var package = (await cluster.Helm($"package {Installed.Chart}")).Output.Split(": ")[^1].Trim();
        await cluster.Helm($"install policygate {package} {Gate.Values} --set podSecurity.level=restricted");
        await Gate.StartPods();
        Assert.Equal(Shipped(""), await Rules());
        await Answers("denied the request");

        await cluster.Upgrade("--set podSecurity.level=baseline,podSecurity.enforcement=Warn");
        Assert.Equal(Shipped("baseline"), await Rules());
        await Answers("Warning: rule_denied");

        // Rules that were applied by hand can be adopted.
        (await Gate.Plane.Kubectl($"apply -f {Repository.PathOf("policies/pod-security/restricted")}")).Succeeds();
        await cluster.Upgrade("--set podSecurity.level=restricted --take-ownership");
        await cluster.Helm("uninstall policygate");
        Assert.Equal(0, await Rules());
    }

    private string Provided(TestAuthority authority) =>
        $"--set certificates.source=provided --set-file certificates.caBundle={Gate.Plane.Scratch.Write("provided.crt", authority.Pem)}";

    private async Task<Outcome> ToProvided(string options = "")
    {
        var authority = new TestAuthority();
        var upgrade = await cluster.Upgrade($"{Provided(authority)} {options}");
        await Wait.Until(async () => (await cluster.Trusted()).Contains(authority.Pem), () => Gate.Operator.Log);
        Assert.True(await cluster.IsTrusted(), "The earlier certificate is trusted until it is replaced.");
        await cluster.Serve(authority, withAuthority: false);
        await Wait.Until(async () => await cluster.Trusted() == authority.Pem, () => Gate.Operator.Log);
        await cluster.Enforces();
        return upgrade;
    }

    private async Task ToOperator()
    {
        await cluster.Upgrade("--set certificates.source=operator");
        await Wait.Until(
            async () =>
            {
                Assert.True(await cluster.IsTrusted(), "No moment passes in which the webhook is not trusted.");
                var secret = await Gate.Get($"-n {Installed.Space} secret policygate-webhook-tls");
                return secret.At("metadata").At("annotations").At("policygate.dev/served-since").Exists();
            },
            () => Gate.Operator.Log
        );
        await cluster.Enforces();
    }

    /// <summary>The test does what cert-manager's controller and its CA injector would.</summary>
    private async Task ToCertManager()
    {
        var authority = new TestAuthority();
        await cluster.Upgrade("--set certificates.source=certManager");
        await cluster.Serve(authority, withAuthority: true);
        await cluster.EditEntries(
            "cert-manager-cainjector",
            entry => entry["clientConfig"]!["caBundle"] = Secrets.Encode(authority.Pem)
        );
        await cluster.Enforces();
        Assert.Equal(authority.Pem, await cluster.Trusted());
    }

    /// <summary>It ignores the annotation that switches it off, and wants its term last.</summary>
    private Task EnforceLikeAks() =>
        cluster.EditEntries(
            "admissionsenforcer",
            entry =>
            {
                var terms = (
                    (entry["namespaceSelector"] ??= new JsonObject())["matchExpressions"] ??= new JsonArray()
                ).AsArray();
                terms.RemoveAll(term => term!["key"].Text() == AksKey);
                terms.Add((JsonNode)Yaml($"{{key: {AksKey}, operator: NotIn, values: [aks]}}"));
            }
        );

    private Task GateSelects(string name) =>
        Wait.Until(
            async () =>
                (await cluster.GateEntry()).At("namespaceSelector").GetRawText() is var selector
                && selector.Contains(name)
                && selector.Contains(AksKey),
            () => Gate.Operator.Log
        );

    private async Task<long?> Generation() =>
        (await Gate.Get(UpgradeCluster.Registration)).At("metadata").At("generation").Whole();

    private async Task<JsonElement> Spec(string component, string kind = "deployment") =>
        (await Gate.Get($"-n {Installed.Space} {kind} policygate-{component}")).At("spec");
}

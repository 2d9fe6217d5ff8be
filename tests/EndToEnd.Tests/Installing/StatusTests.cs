using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.EndToEnd.Tests.Installing;

[Collection(typeof(InstalledClusterTests))]
public class StatusTests(InstalledCluster cluster)
{
    private Installed Gate => cluster.Gate;

    private World World => cluster.World;

    [Fact]
    public async Task A_grants_status_turns_at_its_start_its_expiry_and_a_scheduled_revocation_untouched()
    {
        static long Soon() => DateTimeOffset.UtcNow.ToUnixTimeSeconds() + 3;

        // The policy forgives a start that is 30 seconds away.
        var parent = World.Grant(
            "timed",
            edit: claim => claim.With("nbf", Soon() + 30).With("exp", World.Seconds + 7200)
        );
        var child = World.Grant("user:timed", by: "timed", parent: parent);
        (await Gate.Plane.Apply("", parent, child)).Succeeds();
        await Gate.Reaches(child, "Authorises");

        var brief = World.Grant("user:brief-timed", edit: claim => claim.With("exp", Soon()));
        var entry = World.Token(child).With("effectiveAt", Timestamp.Format(Soon() + 1));
        (
            await Gate.Plane.Apply("", brief, World.Bundle(1, [entry], "timed", World.DidOf("timed").ToString()))
        ).Succeeds();
        await Gate.Reaches(brief, "Expired");
        var status = await Gate.Reaches(child, "Revoked");
        Assert.Equal(
            (Timestamp.Format(World.Seconds + 7200), World.RefOf(child).ToString()),
            (status.Text("expires"), status.Text("grantRef"))
        );
        var name = child["metadata"]!["name"].Text();
        await Wait.Until(async () =>
            (await Gate.Get($"events --field-selector involvedObject.name={name}"))
                .At("items")
                .Items()
                .Select(each => each.Text("reason"))
                .ToHashSet()
                .IsSupersetOf(["Authorises", "Revoked"])
        );

        Assert.Equal(1, status.At("observedGeneration").Whole());
        Assert.Matches(
            $@"{name} +did:k8s:user:timed +deploy:to_env +k8s://eu/shop +\S+Z +{World.RefOf(child).Hex[..12]} +False +Revoked",
            (await Gate.Plane.Kubectl("get grants")).Output
        );
    }

    [Fact]
    public async Task Uses_show_in_the_status_until_they_run_out()
    {
        var grant = World.Grant("user:carol", "{maxUses: 1}");
        Assert.Equal(0, (await cluster.Apply(grant, "Authorises")).At("uses").Whole());
        await cluster.Verdict("carol", "allowed");
        Assert.Equal(1, (await Gate.Reaches(grant, "UsesExhausted")).At("uses").Whole());
        Assert.Matches("policygate_grants{.*state=\"authorises\"", await Gate.FromOperator("metrics"));
    }

    [Fact]
    public async Task Registration_follows_the_policies()
    {
        var service = Yaml(
            "{apiVersion: v1, kind: Service, metadata: {name: open}, spec: {type: NodePort, ports: [{port: 80}]}}"
        );
        async Task<string> Registered() =>
            string.Concat(
                from entry in (await Gate.Get("validatingwebhookconfiguration policygate")).At("webhooks").Items()
                from each in entry.At("rules").Items()
                where each.At("apiGroups").Texts() is not ["serving.knative.dev"]
                select each.GetRawText()
            );
        Assert.DoesNotContain("\"services\"", await Registered());

        var rule = PolicyDocument.Write(
            "DenyRule",
            "no-node-ports",
            Yaml("{match: {kinds: [service, lease]}, deny: [{when: \"object.spec.type == 'NodePort'\"}]}")
        );
        Assert.StartsWith("sha256:", (await cluster.Apply(rule, "Registered")).Text("digest"));
        await Wait.Until(async () =>
            (await Gate.Plane.Apply("-n shop --dry-run=server", service)).All.Contains("rule_denied")
        );
        Assert.DoesNotContain("leases", await Registered());

        (await Gate.Plane.Kubectl("delete denyrule no-node-ports")).Succeeds();
        await Wait.Until(async () => !(await Registered()).Contains("\"services\""));
    }

    [Fact]
    public async Task The_scan_reports_each_violation_once_and_rewrites_only_on_change()
    {
        (
            await Gate.Plane.Apply(
                "",
                CustomKinds.Definition("wgpolicyk8s.io/v1alpha2", "PolicyReport", "policyreports"),
                CustomKinds.Definition("openreports.io/v1alpha1", "Report", "reports")
            )
        ).Succeeds();
        (await Gate.Plane.Apply("-n scanned", Privileged(name: "agent"), Deployment())).Succeeds();
        await cluster.Apply(
            PolicyDocument.Write(
                "DenyRule",
                "privileged",
                Yaml(NoPrivileged).WithYaml("match.namespaces", "[scanned]")
            ),
            "Registered"
        );

        Task<JsonElement> Report() => Gate.Get("-n scanned policyreport policygate");
        Task<JsonElement> OpenReport() => Gate.Get("-n scanned reports.openreports.io policygate");
        async Task<double> ScanAge() =>
            double.Parse(
                (await Gate.FromOperator("metrics"))!
                    .Split('\n')
                    .Single(line => line.StartsWith("policygate_scan_age", StringComparison.Ordinal))
                    .Split(' ')[1],
                System.Globalization.CultureInfo.InvariantCulture
            );
        await Wait.Until(async () => (await Report()).Exists(), () => Gate.Operator.Log);
        var (first, since) = (await Report(), System.Diagnostics.Stopwatch.StartNew());
        var result = Assert.Single(first.At("results").Items());
        Assert.Equal(
            ("privileged", "fail", "Deployment", "agent"),
            (
                result.Text("policy"),
                result.Text("result"),
                result.At("resources")[0].Text("kind"),
                result.At("resources")[0].Text("name")
            )
        );
        await Wait.Until(async () => (await OpenReport()).Exists(), () => Gate.Operator.Log);
        Assert.Equal(first.At("results").GetRawText(), (await OpenReport()).At("results").GetRawText());
        Assert.Matches("policygate_scan_violations{.*rule=\"privileged\"} 1", await Gate.FromOperator("metrics"));

        await Wait.Until(async () => since.Elapsed.TotalSeconds - await ScanAge() > 1.5);
        Assert.Equal(
            first.At("metadata").Text("resourceVersion"),
            (await Report()).At("metadata").Text("resourceVersion")
        );

        await cluster.Apply(World.Waiver(resource: "k8s://eu/scanned"), "Authorises");
        await Wait.Until(
            async () => !(await Report()).Exists() && !(await OpenReport()).Exists(),
            () => Gate.Operator.Log
        );
    }

    [Fact]
    public async Task Each_account_can_do_only_its_own_work()
    {
        (string Account, string Request)[] refused =
        [
            ("webhook", "list secrets -n policygate"),
            ("webhook", "list secrets/policygate-node -n policygate"),
            ("webhook", "list pods -A"),
            ("webhook", "update validatingwebhookconfigurations/policygate"),
            ("webhook", "create configmaps -n shop"),
            ("operator", "get secrets -n shop"),
            ("operator", "update grants"),
            ("operator", "create validatingwebhookconfigurations"),
            ("operator", "update validatingwebhookconfigurations/other"),
        ];
        foreach (var (account, request) in refused)
        {
            Assert.Equal(
                (request, "no"),
                (
                    request,
                    (
                        await Gate.Plane.Kubectl(
                            $"auth can-i {request} --as system:serviceaccount:policygate:policygate-{account}"
                        )
                    ).Output.Trim()
                )
            );
        }
    }
}

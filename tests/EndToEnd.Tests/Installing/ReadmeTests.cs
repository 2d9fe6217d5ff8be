using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Manual;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Installing;

public class ReadmeTests
{
    /// <summary>The README, and the pages that go on from its cluster.</summary>
    internal static readonly string[] Pages = ["README.md", "docs/install.md", "docs/operations.md"];

    /// <summary>A cluster that has no PolicyGate yet. Without the tools for one, the test is skipped.</summary>
    internal static async Task<Installed> NewCluster()
    {
        (await Installed.Helm(new("."), "version")).Succeeds();
        return new(await ControlPlane.Start() ?? throw Xunit.Sdk.SkipException.ForSkip(ControlPlane.Missing));
    }

    [Fact]
    public async Task The_cluster_steps_work_as_written_and_then_upgrade_and_uninstall()
    {
        await using var gate = await NewCluster();
        var plane = gate.Plane;
        Task<Outcome> Deploy() => plane.Kubectl("-n shop create deployment probe --image nginx --dry-run=server");

        using var reader = new Reader
        {
            StartPods = async cluster =>
            {
                (await plane.Kubectl("create deployment before-any-pod-runs --image nginx")).Succeeds();
                await cluster.StartPods();
            },
        };
        reader.Add("prod-eu", gate);
        foreach (var page in Pages)
            await reader.Follow(new(page));
        (await plane.Kubectl("delete denyrules --all --wait=false")).Succeeds();

        // An upgrade leaves what the operator added, even with no operator to put it back.
        await gate.StopOperators();
        (
            await Installed.Helm(
                plane.Shell,
                $"upgrade policygate {Installed.Chart} -n policygate {gate.Values} --set webhook.timeoutSeconds=7"
            )
        ).Succeeds();
        (await Deploy()).IsDenied("no_grant");
        await gate.StartOperator();
        await Wait.Until(async () =>
            (await gate.Get("validatingwebhookconfiguration policygate"))
                .At("webhooks")
                .Items()
                .Any(entry => (entry.Text("name"), entry.At("timeoutSeconds").Whole()) is ("gate.policygate.dev", 7))
        );

        // While nothing can be denied, a webhook that is down blocks nothing.
        gate.StopWebhook();
        foreach (var (mode, exit) in new[] { ("Audit", 0), ("Deny", 1) })
        {
            (
                await plane.Kubectl(
                    $$$"""patch trustpolicy default --type merge -p {"spec":{"enforcement":"{{{mode}}}"}}"""
                )
            ).Succeeds();
            await Wait.Until(async () => (await Deploy()).Exit == exit);
        }

        await gate.StopOperators();
        (await Installed.Helm(plane.Shell, "uninstall policygate -n policygate")).Succeeds();
        Assert.Empty((await gate.Get("validatingwebhookconfigurations")).At("items").Items());
        await Wait.Until(async () =>
            (await Deploy()).Exit == 0 && !(await gate.Get("-n policygate secret policygate-webhook-tls")).Exists()
        );

        // With its pods in the cluster, the whole chart is accepted too.
        (await Installed.Helm(plane.Shell, $"install policygate {Installed.Chart} -n policygate")).Succeeds();
        await Wait.Until(async () =>
            (await gate.Get("-n policygate pods -l app.kubernetes.io/component=webhook")).At("items").GetArrayLength()
            == 2
        );
    }
}

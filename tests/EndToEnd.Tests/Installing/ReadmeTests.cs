namespace PolicyGate.EndToEnd.Tests.Installing;

public class ReadmeTests
{
    [Fact]
    public async Task The_cluster_steps_work_as_written_and_then_upgrade_and_uninstall()
    {
        await using var gate = new Installed(
            await ControlPlane.Start() ?? throw Xunit.Sdk.SkipException.ForSkip(ControlPlane.Missing)
        );
        var (plane, readme) = (gate.Plane, File.ReadAllText(Repository.PathOf("README.md")));
        var steps = readme
            .Split("## In a cluster")[1]
            .Split("```")[1]
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)[1..];
        Directory.CreateSymbolicLink(plane.Scratch["charts"], Repository.PathOf("charts"));
        var path = string.Join(
            Path.PathSeparator,
            Path.GetDirectoryName(Shell.PolicyGate),
            Path.GetDirectoryName(ControlPlane.Tool("kubectl")),
            Environment.GetEnvironmentVariable("PATH")
        );
        var shell = plane.Shell.With("PATH", path).With("IMAGE", "policygate");
        Task<Outcome> Deploy() => plane.Kubectl("-n shop create deployment probe --image nginx --dry-run=server");

        (await Installed.Helm(plane.Shell, "version")).Succeeds();
        (await shell.Run("sh", ["-c", $"{steps[0]} {gate.Values}"])).Succeeds();
        (await plane.Kubectl("create deployment before-any-pod-runs --image nginx")).Succeeds();
        await gate.StartPods();
        foreach (var step in steps[1..])
        {
            var outcome = await shell.Run("sh", ["-c", step]);
            _ = step.Split("# denied: ") is [_, var code] ? outcome.IsDenied(code) : outcome.Succeeds();
        }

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
        await Shell.Eventually(async () =>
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
            await Shell.Eventually(async () => (await Deploy()).Exit == exit);
        }

        await gate.StopOperators();
        (await Installed.Helm(plane.Shell, "uninstall policygate -n policygate")).Succeeds();
        Assert.Empty((await gate.Get("validatingwebhookconfigurations")).At("items").Items());
        await Shell.Eventually(async () =>
            (await Deploy()).Exit == 0 && !(await gate.Get("-n policygate secret policygate-webhook-tls")).Exists()
        );

        // With its pods in the cluster, the whole chart is accepted too.
        (await Installed.Helm(plane.Shell, $"install policygate {Installed.Chart} -n policygate")).Succeeds();
        await Shell.Eventually(async () =>
            (await gate.Get("-n policygate pods -l app.kubernetes.io/component=webhook")).At("items").GetArrayLength()
            == 2
        );
    }
}

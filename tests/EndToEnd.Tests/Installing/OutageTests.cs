using System.Text.RegularExpressions;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Installing;

[Collection(typeof(InstalledClusterTests))]
public class OutageTests(InstalledCluster cluster)
{
    private Installed Gate => cluster.Gate;

    [Fact]
    public async Task With_no_webhook_only_what_the_policy_concerns_is_refused_and_the_policy_can_be_mended()
    {
        Gate.StopWebhook();
        (await cluster.Deploy("alice")).Exits(1).Says("failed calling webhook");
        foreach (var space in new[] { "kube-system", Installed.Space, "team-free" })
            (await cluster.Deploy("alice", space)).Succeeds();
        (await Gate.Plane.Kubectl("-n shop create configmap unaffected --dry-run=server")).Succeeds();

        var broken = cluster.World.Grant("user:broken", by: "nobody").With("spec.claim.exp", 5);
        var status = await cluster.Apply(broken, "BadSignature");
        Assert.Equal(["Ready", "Stalled"], status.At("conditions").Items().Select(condition => condition.Text("type")));
        await cluster.Apply(cluster.World.Policy.With("spec.protekt", 1), "Invalid");
        await cluster.Apply(cluster.World.Policy, "Registered");
        await Gate.StartWebhook();
    }

    [Fact]
    public async Task Killing_the_leader_hands_over()
    {
        var leader = Gate.Operator;
        await Wait.Until(async () =>
            Regex.IsMatch(await Gate.FromOperator("metrics") ?? "", "policygate_leader{.*} 1")
        );
        await Gate.StartOperator();
        Assert.Matches("policygate_leader{.*} 0", await Gate.FromOperator("metrics"));

        leader.Dispose();
        await cluster.Apply(cluster.World.Grant("user:handover"), "Authorises");
        Assert.Matches("policygate_leader{.*} 1", await Gate.FromOperator("metrics"));
    }

    [Fact]
    public async Task Certificates_rotate_under_a_stream_of_applies_without_failing_one()
    {
        await cluster.Apply(cluster.World.Grant(), "Authorises");
        await Wait.Until(async () => (await cluster.Deploy("alice")).Exit == 0);
        using var done = new CancellationTokenSource();
        var stream = Task.Run(
            async () =>
            {
                var applies = 0;
                for (; !done.IsCancellationRequested; applies++)
                    (await cluster.Deploy("alice")).Succeeds();
                return applies;
            },
            TestContext.Current.CancellationToken
        );

        // Deleting the Secret forces the first rotation. The certificate that it brings is short, and is renewed by age.
        await Gate.StopOperators();
        await Gate.StartOperator("--certificate-lifetime 30s");
        HashSet<string> authorities = [await Gate.Authority()];
        (await Gate.Plane.Kubectl($"-n {Installed.Space} delete secret policygate-webhook-tls")).Succeeds();
        await Wait.Until(
            async () => authorities.Add(await Gate.Authority()) && authorities.Count == 3,
            () => Gate.Operator.Log
        );
        await Wait.Until(async () => await TrustedAuthorities() == 1);
        await done.CancelAsync();
        Assert.NotEqual(0, await stream);

        await Gate.StopOperators();
        await Gate.StartOperator();
        await Wait.Until(async () =>
            (await Gate.FromOperator("metrics"))!
                .Split('\n')
                .Any(line =>
                    line.StartsWith("policygate_certificate_remaining_seconds", StringComparison.Ordinal)
                    && double.Parse(line.Split(' ')[1], System.Globalization.CultureInfo.InvariantCulture) > 86400
                )
        );
        await Wait.Until(async () => !(await Gate.Get($"-n {Installed.Space} secret policygate-next-tls")).Exists());
        await Gate.StartWebhook();
    }

    private async Task<int> TrustedAuthorities()
    {
        var bundle = (await Gate.Get("validatingwebhookconfiguration policygate"))
            .At("webhooks")[0]
            .At("clientConfig")
            .At("caBundle");
        return PolicyGate.Cluster.Api.Secrets.Decode(bundle)!.Split("BEGIN").Length - 1;
    }
}

using System.Net;
using PolicyGate.Cluster;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Registration;
using PolicyGate.Operator.Scanning;

namespace PolicyGate.EndToEnd.Tests.Installing;

public class PartsTests
{
    private readonly World _world = new();

    [Theory]
    [InlineData("169.254.0.1", true)]
    [InlineData("::ffff:169.254.0.1", true)]
    [InlineData("fe80::1%1", true)]
    [InlineData("0.0.0.0", true)]
    [InlineData("10.0.0.1", false)]
    [InlineData("::1", false)]
    public void Link_local_addresses_are_never_called(string address, bool forbidden) =>
        Assert.Equal(forbidden, Outbound.IsForbidden(IPAddress.Parse(address)));

    [Theory]
    [InlineData("[]", "")]
    [InlineData(
        "[{namespaces: [a], kinds: [deployment]}]",
        "CREATE apps deployments replicasets; UPDATE apps deployments deployments/scale replicasets replicasets/scale; HPA"
    )]
    [InlineData(
        "[{namespaces: [a], kinds: [policy.example.org], actions: [deploy:delete]}]",
        "HPA; CREATE example.org policies; UPDATE example.org policies policies/scale; DELETE example.org policies"
    )]
    public void Only_what_the_policy_concerns_is_intercepted(string protect, string expected)
    {
        var rules = new Interception(_world.Set("protect", protect).Snapshot)
            .Rules(BuiltInKinds.Plural)
            .ToElement()
            .Items();
        Assert.Equal(
            expected.Replace(
                "HPA",
                "CREATE autoscaling horizontalpodautoscalers; UPDATE autoscaling horizontalpodautoscalers"
            ),
            string.Join(
                "; ",
                rules.Select(rule =>
                    string.Join(
                        ' ',
                        [
                            .. rule.At("operations").Texts(),
                            .. rule.At("apiGroups").Texts(),
                            .. rule.At("resources").Texts(),
                        ]
                    )
                )
            )
        );
    }

    [Fact]
    public void Every_gated_way_into_a_pod_is_intercepted()
    {
        var rules = new Interception(_world.Set("protect.0.actions", "[deploy:delete, access:exec]").Snapshot)
            .Rules(BuiltInKinds.Plural)
            .ToText();
        Assert.All(
            ["ephemeralcontainers", "resize", "eviction", "exec", "attach", "portforward"],
            name => Assert.Contains($"\"pods/{name}\"", rules)
        );
        Assert.Contains("controllerrevisions", rules);
    }

    [Fact]
    public void A_stored_bundle_counts_only_whole_and_a_damaged_or_newer_one_says_so()
    {
        _world.Bundle(
            3,
            [.. Enumerable.Range(0, 30_000).Select(i => _world.Entry("key", Digest.Of(BitConverter.GetBytes(i)).Hex))]
        );
        var parts = BundleArchive
            .ConfigMapsOf(_world.Snapshot.Revocations.All.Single())
            .ConvertAll(map => BundleArchive.PartOf(map.ToElement()));
        ArchivedBundle Assemble(params ArchivePart[] some) => BundleArchive.Assemble(some, []).Single();

        Assert.Equal(30_000, Assemble(parts[1], parts[0]).Bundle?.Content.Count);
        Assert.True(Assemble(parts[0]) is { Bundle: null, Damage: null });
        Assert.NotNull(Assemble(parts[0], parts[1] with { Bytes = [1, 2, 3] }).Damage);
        Assert.Contains("version 2", Assemble(parts[0] with { Version = 2 }).Damage);
    }

    [Fact]
    public void A_report_is_bounded_and_says_how_much_it_left_out()
    {
        var report = new NamespaceReport();
        for (var i = 0; i < 1000; i++)
            report.Add(new(Kind.Pod, Pod().ToElement()), new("rule_denied", new string('x', 5000)) { Rule = "r" });
        var json = report.ToJson().ToElement();
        Assert.Equal(
            (250, 1000, "750"),
            (
                json.At("results").GetArrayLength(),
                json.At("summary").At("fail").Whole(),
                json.At("metadata").At("annotations").Text("policygate.dev/omitted")
            )
        );
        Assert.InRange(json.GetRawText().Length, 1, 256 << 10);
    }

    [Fact]
    public async Task The_queue_holds_a_key_once_and_never_gives_it_to_two_workers()
    {
        var cancel = TestContext.Current.CancellationToken;
        using var queue = new WorkQueue<string>(TimeProvider.System);
        foreach (var key in new[] { "a", "a", "b" })
            queue.Add(key);
        Assert.Equal("a", await queue.TakeAsync(cancel));
        queue.Add("a");
        Assert.Equal("b", await queue.TakeAsync(cancel));

        var next = queue.TakeAsync(cancel).AsTask();
        Assert.False(next.IsCompleted);
        queue.Done("a", null);
        Assert.Equal("a", await next);
        queue.Done("b", TimeSpan.FromMilliseconds(1));
        Assert.Equal("b", await queue.TakeAsync(cancel));
    }
}

using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.EndToEnd.Tests.Recording;

/// <summary>A request that is denied spends no use.</summary>
public sealed class SpentUseTests : IDisposable
{
    private const string Options = "--policy policy.yaml --state uses";

    private static readonly JsonObject Create = WebhookProcess.Review(Deployment());

    private readonly Scratch _scratch = new();
    private readonly World _world = new(DateTimeOffset.UtcNow);

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_one_shot_grant_works_exactly_once_when_the_ledger_is_back()
    {
        _world.Grant(bind: "{maxUses: 1}");
        _scratch.Write("policy.yaml", _world.ToYaml());
        _scratch.Write("spool", "a file where the folder should be");
        using var webhook = await WebhookProcess.StartReady(_scratch, $"{Options} --ledger spool");
        Assert.Equal("ledger_unavailable", await webhook.Verdict(Create));
        Assert.Equal("ledger_unavailable", await webhook.Verdict(Create));

        File.Delete(_scratch["spool"]);
        var verdicts = await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => webhook.Verdict(Create)));
        Assert.Equal([new("allowed", 1), new("uses_exhausted", 7)], verdicts.Order().CountBy(verdict => verdict));

        // A denied dry run spent nothing, so it gives nothing back.
        Assert.Equal("uses_exhausted", await webhook.Verdict(Create.With("request.dryRun", true)));
        Assert.Equal("uses_exhausted", await webhook.Verdict(Create));
    }

    [Fact]
    public async Task A_leaf_keeps_its_use_when_its_parents_count_cannot_be_read()
    {
        var root = _world.Grant("lead", "{maxUses: 9}");
        _world.Grant(bind: "{maxUses: 1}", by: "lead", parent: root);
        _scratch.Write("policy.yaml", _world.ToYaml());
        var count = _scratch.Write($"uses/policygate-uses-{World.RefOf(root).Hex}.json", "damaged");
        using var webhook = await WebhookProcess.StartReady(_scratch, Options);
        Assert.Equal("unenforceable_bind", await webhook.Verdict(Create));

        File.Delete(_scratch[count]);
        Assert.Equal(("allowed", "uses_exhausted"), (await webhook.Verdict(Create), await webhook.Verdict(Create)));
    }
}

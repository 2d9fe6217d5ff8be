using System.Collections.Concurrent;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Recording;

public sealed class CrashTests : IDisposable
{
    private readonly Scratch _scratch = new();
    private readonly World _world = new(DateTimeOffset.UtcNow);

    public CrashTests()
    {
        _world.Grant();
        _scratch.Write("policy.yaml", _world.ToYaml());
    }

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task After_50_kills_under_load_every_answered_decision_is_there_once_and_the_chain_verifies()
    {
        var (random, answered) = (new Random(50), new ConcurrentDictionary<string, bool>());
        for (var round = 0; round < 50; round++)
        {
            using var webhook = await WebhookProcess.StartReady(_scratch, "--policy policy.yaml --ledger spool");
            var (enough, target) = (
                new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously),
                answered.Count + random.Next(1, 200)
            );
            var load = Task.WhenAll(
                Enumerable
                    .Range(0, 4)
                    .Select(async worker =>
                    {
                        try
                        {
                            while (true)
                            {
                                var uid = Guid.NewGuid().ToString();
                                answered[uid] =
                                    await webhook.Verdict(
                                        WebhookProcess
                                            .Review(Deployment(), worker == 0 ? "bob" : "alice")
                                            .With("request.uid", uid)
                                    ) == "allowed";
                                if (answered.Count >= target)
                                    enough.TrySetResult();
                            }
                        }
                        catch (HttpRequestException error) when (error.StatusCode is null && enough.Task.IsCompleted)
                        {
                            // It was killed.
                        }
                    })
            );
            await await Task.WhenAny(enough.Task, load);
            webhook.Daemon.Dispose();
            await load;
        }

        (await _scratch.Ok("ledger verify spool")).Says("in 1 chain");
        var receipts = (await _scratch.Ok("ledger export spool"))
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => JsonElement.Parse(line).At("extensions").At("x-policygate"))
            .ToLookup(receipt => receipt.Text("review"));
        Assert.All(
            answered,
            answer => Assert.Equal(answer.Value, Assert.Single(receipts[answer.Key]).At("allowed").IsTrue())
        );
        Assert.Equal([false, true], answered.Values.Distinct().Order());
    }

    [Theory]
    [InlineData("", "ledger_unavailable")]
    [InlineData("--admit-unrecorded", "allowed")]
    public async Task With_a_spool_that_cannot_be_written_a_deploy_is_denied_unless_the_admin_chose_otherwise_and_teardown_works(
        string choice,
        string verdict
    )
    {
        _scratch.Write("spool", "a file where the folder should be");
        using var webhook = await WebhookProcess.StartReady(_scratch, $"--policy policy.yaml --ledger spool {choice}");
        var create = WebhookProcess.Review(Deployment(3));
        Assert.Equal(verdict, await webhook.Verdict(create));
        Assert.Contains("ledger_unavailable", (await webhook.Send(create)).GetRawText());
        Assert.Equal(
            "allowed",
            await webhook.Verdict(
                create
                    .With("request.operation", "UPDATE")
                    .With("request.oldObject", Deployment(3))
                    .With("request.object", Deployment(0))
            )
        );
    }

    [Fact]
    public async Task Check_continues_one_chain_and_revoke_says_what_was_admitted_under_a_grant()
    {
        _scratch.Write("web.yaml", Deployment());
        await _scratch.Ok("check web.yaml --policy policy.yaml -n shop --as alice --ledger spool");
        (await _scratch.Run("check web.yaml --policy policy.yaml -n shop --as bob --ledger spool")).Exits(1);
        (await _scratch.Ok("ledger verify spool")).Says("in 1 chain");
        Assert.Single((await _scratch.Ok("ledger query spool --code no_grant -o json")).Json.At("events").Items());

        _scratch.WriteKey("root");
        (
            await _scratch.Ok(
                "revoke --key root.key --bundle bundle.yaml --policy policy.yaml --grant g1 --dry-run --ledger spool"
            )
        )
            .Says("1 grant would fall")
            .Says("web in shop");
        Assert.False(File.Exists(_scratch["bundle.yaml"]));
        (await _scratch.Run("check web.yaml --policy policy.yaml -n shop --as alice --ledger web.yaml"))
            .Exits(1)
            .Says("ledger_unavailable");
    }
}

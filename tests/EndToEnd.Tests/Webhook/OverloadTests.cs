using System.Text;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Webhook.Reviews;

namespace PolicyGate.EndToEnd.Tests.Webhook;

public sealed class OverloadTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Past_its_room_a_review_is_turned_away_and_the_room_comes_back()
    {
        var release = new TaskCompletionSource();
        var intake = new ReviewLimits(_ => release.Task);
        int Send(long? length)
        {
            var context = new Microsoft.AspNetCore.Http.DefaultHttpContext { Request = { ContentLength = length } };
            _ = intake.HandleAsync(context);
            return context.Response.StatusCode;
        }

        Assert.Equal(
            [200, 200, 200, 429],
            [Send(ValidateEndpoint.LargestReview), Send(null), Send(null), Send(ReviewLimits.Ordinary + 1)]
        );
        Assert.Equal(ReviewLimits.MostAtOnce, Enumerable.Range(0, 1000).Count(_ => Send(100) == 200));
        release.SetResult();
        await Wait.Until(() => Send(100) == 200 && Send(null) == 200);
    }

    [Fact]
    public async Task Under_the_charts_memory_limit_a_flood_of_the_costliest_bodies_is_refused_and_it_carries_on()
    {
        // The runtime gives the heap three quarters of a container's 512 MiB.
        _scratch.Variables["DOTNET_GCHeapHardLimit"] = $"{384 << 20:x}";
        _scratch.Write("policy.yaml", new World(DateTimeOffset.UtcNow).ToYaml());
        using var webhook = await WebhookProcess.StartReady(_scratch, "--policy policy.yaml");
        webhook.Http.DefaultRequestHeaders.ExpectContinue = true;
        var dense = "[" + string.Concat(Enumerable.Repeat("0,", ValidateEndpoint.LargestReview / 2 - 2));
        var withinLimit = $"{dense[..1_999_981]}\"{new string('x', 6_000_000)}\"]";
        string[] bodies = [dense + "0]", dense, withinLimit, dense + dense, new('[', ValidateEndpoint.LargestReview)];
        await Parallel.ForAsync(
            0,
            24,
            new ParallelOptions { MaxDegreeOfParallelism = 8 },
            async (i, _) =>
            {
                try
                {
                    Assert.InRange((int)(await webhook.Post(bodies[i % bodies.Length])).StatusCode, 400, 429);
                }
                catch (HttpRequestException)
                {
                    // It closed the connection while the body was still being sent.
                }
            }
        );
        var large = Deployment().With("metadata.annotations.notes", new string(',', 3 << 20));
        Assert.Equal("no_grant", await webhook.Verdict(WebhookProcess.Review(large)));
        Assert.False(webhook.Daemon.HasLogged("OutOfMemory"), webhook.Daemon.Log);
    }

    [Fact]
    public void A_review_that_is_deep_and_wide_is_only_skimmed_for_its_uid()
    {
        var nest =
            new string('[', 9000) + string.Concat(Enumerable.Repeat("0,", 400_000)) + "0" + new string(']', 9000);
        var review = $$$"""{"uid":"a","request":{"object":{"uid":"b","spec":{{{nest}}}},"uid":"c"},"x":{"uid":"d"}}""";
        Assert.Null(ReviewBody.Parse(Encoding.UTF8.GetBytes(review), out var uid));
        Assert.Equal("c", uid);
        Assert.ThrowsAny<JsonException>(() => ReviewBody.Parse(Encoding.UTF8.GetBytes(review[..^1]), out _));
    }

    [Fact]
    public async Task Bodies_that_stall_are_cut_off_and_hold_up_no_ordinary_review()
    {
        var world = new World(DateTimeOffset.UtcNow);
        _scratch.Write("policy.yaml", world.ToYaml());
        using var webhook = await WebhookProcess.StartReady(_scratch, "--policy policy.yaml");
        async Task<int> Stall()
        {
            using var call = await RawCall.Open(webhook.Port, TestAuthority.Shared.Pem);
            await call.Send(
                $"POST /validate HTTP/1.1\r\nHost: webhook\r\nContent-Length: {ValidateEndpoint.LargestReview}\r\n\r\n{{"
            );
            return await call.Status();
        }

        var stalled = Enumerable.Range(0, 8).Select(_ => Stall()).ToList();
        Assert.Equal(429, await await Task.WhenAny(stalled));
        Assert.Equal("no_grant", await webhook.Verdict(WebhookProcess.Review(Deployment())));
        Assert.Equal([408, 429], (await Task.WhenAll(stalled)).Distinct().Order());
    }
}

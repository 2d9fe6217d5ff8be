using PolicyGate.Fixtures.Images;
using PolicyGate.Images.Lookups;
using PolicyGate.Images.Tests.Harness;

namespace PolicyGate.Images.Tests;

public class CacheTests(SharedShop shared)
{
    private ImageShop Shop => shared.Shop;

    [Fact]
    public async Task Two_hundred_concurrent_reviews_cause_one_verification_and_later_ones_no_call()
    {
        using var gate = new Enforcer(Shop.Policy());
        var allAsked = new TaskCompletionSource<HttpResponseMessage?>();
        gate.Intercept = _ => allAsked.Task;
        var reviews = Enumerable.Range(0, 200).Select(index => gate.Verdict(shared.Signed, $"team-{index}")).ToList();
        allAsked.SetResult(null);

        Assert.All(await Task.WhenAll(reviews), verdict => Assert.Equal("allowed", verdict));
        Assert.Single(gate.Calls, path => path.Contains("/blobs/"));
        Assert.Equal(gate.Calls.Distinct(), gate.Calls);

        gate.Calls.Clear();
        gate.World.Now += TimeSpan.FromMinutes(59);
        (await gate.Deploy(shared.Signed.Replace("@", ":any-tag@"))).Is("allowed");
        Assert.Empty(gate.Calls);
    }

    [Fact]
    public async Task A_cached_image_is_denied_once_a_listed_authority_revokes_its_key()
    {
        using var gate = new Enforcer(Shop.Policy());
        (await gate.Deploy(shared.Signed)).Is("allowed");
        gate.Calls.Clear();

        var entry = gate.World.Entry("key", Shop.Ours.Fingerprint());
        gate.World.Bundle(1, [entry], by: "stranger", issuer: World.DidOf("stranger").ToString());
        (await gate.Deploy(shared.Signed)).Is("allowed");
        gate.World.Bundle(1, [entry]);
        (await gate.Deploy(shared.Signed)).Is("revoked");
        Assert.Empty(gate.Calls);
    }

    [Fact]
    public async Task A_changed_policy_does_not_inherit_a_result()
    {
        using var gate = new Enforcer(Shop.Policy());
        (await gate.Deploy(shared.Signed)).Is("allowed");
        gate.World.Documents[0] = Shop.Policy().With("spec.authorities.0.key", Shop.Theirs.PublicKey);
        (await gate.Deploy(shared.Signed)).Is("image_unsigned");
    }

    [Fact]
    public async Task A_failure_is_kept_briefly()
    {
        using var gate = new Enforcer(Shop.Policy());
        gate.AnswerAll(HttpStatusCode.ServiceUnavailable);
        (await gate.Deploy(shared.Signed)).Is("image_unverifiable", "HTTP 503");
        gate.Intercept = null;
        (await gate.Deploy(shared.Signed)).Is("image_unverifiable");
        gate.World.Now += Limits.Brief;
        (await gate.Deploy(shared.Signed)).Is("allowed");
    }

    [Fact]
    public async Task A_review_ends_at_its_deadline_and_the_look_up_goes_on_for_the_next()
    {
        using var gate = new Enforcer(Shop.Policy());
        using var deadline = new CancellationTokenSource();
        var answer = new TaskCompletionSource<HttpResponseMessage?>();
        gate.Intercept = async _ =>
        {
            await deadline.CancelAsync();
            return await answer.Task;
        };
        (await gate.DecideBy(Requests.Write(Pod(shared.Signed), null, new("alice", [])), deadline.Token)).Is(
            "image_unverifiable",
            "did not answer in time"
        );

        answer.SetResult(null);
        (await gate.Deploy(shared.Signed)).Is("allowed");
        Assert.Equal(gate.Calls.Distinct(), gate.Calls);
    }

    [Fact]
    public async Task The_least_recently_used_result_makes_room()
    {
        var cache = new MergingCache<string, string>(2, TimeProvider.System);
        foreach (var key in new[] { "a", "b", "a", "c" })
        {
            await cache.GetAsync(
                key,
                default,
                _ => Task.FromResult(new CacheEntry<string>(key, default, DateTimeOffset.MaxValue, 1))
            );
        }

        Assert.Equal(("a", null, "c"), (cache.Peek("a")?.Value, cache.Peek("b")?.Value, cache.Peek("c")?.Value));
    }
}

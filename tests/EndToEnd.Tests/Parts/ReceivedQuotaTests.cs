using PolicyGate.Federation.Facts;
using PolicyGate.Formats.Parsing;
using PolicyGate.Peering.Peers;

namespace PolicyGate.EndToEnd.Tests.Parts;

public class ReceivedQuotaTests
{
    [Fact]
    public void A_peer_uses_up_only_its_own_bytes_and_revocations_still_fit()
    {
        var body = new JsonObject { ["bundle"] = new string('x', 1_000_000) }.ToElement();
        var fact = Fact.Sign("did:k8s:cluster:a", "RevocationBundle", FactScopes.Public, body, World.Key("a"));
        var quota = new ReceivedQuota();
        quota.Reset([.. Enumerable.Repeat(new OutboxFact(fact, "a"), 33)]);
        Assert.Null(quota.Refusal("a", 1));

        quota.Add(fact, "a");
        Assert.Contains("32 MiB", quota.Refusal("a", 1));
        Assert.Equal((null, null), (quota.Refusal("a", 2), quota.Refusal("b", 1)));
    }
}

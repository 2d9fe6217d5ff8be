namespace PolicyGate.Authority.Tests;

public class SigchainTests
{
    private readonly World _world = new();

    [Fact]
    public void Neither_side_of_a_fork_authorises_until_one_is_revoked()
    {
        _world.Grant();
        _world.ForgetSigchain("root");
        var rival = _world.Grant("user:bob");
        Assert.Equal(["sigchain_fork", "sigchain_fork"], Verdicts());

        _world.Revoke(rival);
        Assert.Equal(["allowed", "revoked"], Verdicts());
    }

    [Fact]
    public void Two_claims_with_one_predecessor_are_a_fork_that_reaches_their_delegates()
    {
        _world.Grant("user:first");
        var lead = _world.Grant("lead");
        _world.Grant(by: "lead", parent: lead);
        var claim = lead["spec"]!["claim"]!;
        _world.Grant(
            "user:bob",
            edit: own => own.With("prevClaimId", claim["prevClaimId"]).With("prevDigest", claim["prevDigest"])
        );
        Assert.Equal(["sigchain_fork", "sigchain_fork"], Verdicts());
    }

    [Fact]
    public void A_forged_claim_makes_no_fork()
    {
        _world.Add(_world.Grant().With("spec.claim.sub", "did:k8s:user:bob"));
        Assert.Equal(["allowed", "bad_signature"], Verdicts());
    }

    [Theory]
    [InlineData("prevClaimId", "another-id")]
    [InlineData("prevDigest", "sha256:0000000000000000000000000000000000000000000000000000000000000000")]
    public void A_link_that_contradicts_a_held_claim_is_broken(string field, string value)
    {
        _world.Grant("user:bob");
        _world.Grant(edit: claim => claim.With(field, value));
        Assert.Equal(["broken_chain", "allowed"], Verdicts());
    }

    [Theory]
    [InlineData("Linked", "allowed")]
    [InlineData("Complete", "broken_chain")]
    public void Only_a_complete_sigchain_demands_every_predecessor(string mode, string verdict)
    {
        var first = _world.Set("sigchain", mode).Grant("user:first");
        _world.Grant("user:second");
        _world.Grant();
        Assert.Equal("allowed", _world.Create().Verdict());

        _world.Documents.Remove(first);
        Assert.Equal(verdict, _world.Create().Verdict());
    }

    private string[] Verdicts() => [_world.Create().Verdict(), _world.Create(user: "bob").Verdict()];
}

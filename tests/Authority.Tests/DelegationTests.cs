using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Identity;

namespace PolicyGate.Authority.Tests;

public class DelegationTests
{
    private readonly World _world = new();

    [Fact]
    public void A_grant_reaches_its_subject_and_nobody_else()
    {
        Assert.Equal("no_grant", _world.Create().Verdict());
        _world.Grant();
        _world.Grant("group:devs");
        _world.Grant("sa:ci/deployer");

        Assert.Equal("allowed", _world.Create().Verdict());
        Assert.Equal("allowed", _world.Create(user: "bob", groups: ["devs"]).Verdict());
        Assert.Equal("allowed", _world.Create(user: "system:serviceaccount:ci:deployer").Verdict());
        Assert.Equal("no_grant", _world.Create(user: "devs").Verdict());
        Assert.Equal("no_grant", _world.Create(user: "bob", groups: ["alice"]).Verdict());
        Assert.Equal("no_grant", _world.Create(space: "team-a").Verdict());
    }

    [Fact]
    public void A_user_named_like_a_key_does_not_hold_its_grants()
    {
        _world.Grant("lead");
        Assert.Equal("no_grant", _world.Create(user: World.DidOf("lead").ToString()).Verdict());
    }

    [Theory]
    [InlineData("deploy:to_env", "k8s://eu/shop", "deploy:create", "k8s://eu/shop/deployment.apps/w*", "allowed")]
    [InlineData("deploy:create", "k8s://eu/shop", "deploy:to_env", "k8s://eu/shop", "not_attenuated")]
    [InlineData("deploy:to_env", "k8s://eu/shop", "deploy:to_env", "k8s://eu", "not_attenuated")]
    [InlineData("deploy:to_env", "k8s://eu/shop", "deploy:to_env", "k8s://eu/shop*", "not_attenuated")]
    [InlineData("access:debug", "k8s://eu", "deploy:create", "k8s://eu/shop", "not_attenuated")]
    public void Authority_only_goes_downwards(
        string parentAction,
        string parentResource,
        string action,
        string resource,
        string verdict
    )
    {
        var parent = _world.Grant("lead", action: parentAction, resource: parentResource);
        _world.Grant(by: "lead", parent: parent, action: action, resource: resource);
        Assert.Equal(verdict, _world.Create().Verdict());
    }

    [Fact]
    public void Only_the_parents_subject_can_delegate_it()
    {
        _world.Grant(by: "other", parent: _world.Grant("lead"));
        Assert.Equal("broken_chain", _world.Create().Verdict());
    }

    [Fact]
    public void A_missing_parent_breaks_the_chain()
    {
        var parent = _world.Grant("lead");
        _world.Grant(by: "lead", parent: parent);
        _world.Documents.Remove(parent);
        Assert.Equal("broken_chain", _world.Create().Verdict());
    }

    [Theory]
    [InlineData(4, "allowed")]
    [InlineData(5, "depth_exceeded")]
    public void Depth_counts_the_hops_below_the_root(int hops, string verdict)
    {
        var parent = _world.Grant("k1");
        for (var i = 1; i < hops; i++)
            parent = _world.Grant($"k{i + 1}", by: $"k{i}", parent: parent);
        _world.Grant(by: $"k{hops}", parent: parent);
        Assert.Equal(verdict, _world.Create().Verdict());
    }

    [Theory]
    [InlineData("resources", "[k8s://eu/other]")]
    [InlineData("resources", "[k8s://us]")]
    [InlineData("actions", "[deploy:update]")]
    public void The_anchor_must_cover_the_request(string field, string value)
    {
        _world.Set($"anchors.0.{field}", value).Grant();
        Assert.Equal("untrusted_issuer", _world.Create().Verdict());
    }

    [Theory]
    [InlineData(new string[0], "untrusted_issuer")]
    [InlineData(new[] { "root" }, "untrusted_issuer")]
    [InlineData(new[] { "stranger" }, "untrusted_issuer")]
    [InlineData(new[] { "second" }, "allowed")]
    public void A_threshold_counts_different_keys_of_the_anchor(string[] cosigners, string verdict)
    {
        TwoOfTwo().Grant(cosigners: cosigners);
        Assert.Equal(verdict, _world.Create().Verdict());
    }

    [Fact]
    public void Cosignatures_without_the_issuers_are_nothing()
    {
        var grant = TwoOfTwo().Grant(by: "stranger", cosigners: ["root", "second"]);
        Assert.Equal("untrusted_issuer", _world.Create().Verdict());

        _world.Documents[0] = grant.With("spec.signatures.0", grant["spec"]!["signatures"]![1]);
        Assert.Equal("bad_signature", _world.Create().Verdict());
    }

    [Fact]
    public void Revoking_a_cosigner_can_drop_a_grant_below_its_threshold()
    {
        TwoOfTwo().Grant(cosigners: ["second"]);
        _world.Bundle(1, [_world.Entry("key", World.DidOf("second").ToString())]);
        Assert.Equal("revoked", _world.Create().Verdict());
    }

    [Fact]
    public void A_spoilt_copy_does_not_disable_a_grant()
    {
        var grant = _world.Grant();
        _world.Documents.Insert(0, grant.With("spec.signatures.0.signature", "AAAA"));
        _world.Add(grant.With("spec.signatures", null));
        Assert.Equal("allowed", _world.Create().Verdict());
    }

    [Fact]
    public void Chains_are_never_combined()
    {
        _world.Grant(bind: "{images: [nginx], maxReplicas: 9}");
        _world.Grant(bind: "{images: [redis], maxReplicas: 1}");
        Assert.Equal("allowed", _world.Create(Deployment(9, "nginx")).Verdict());
        Assert.Equal("bind_violated", _world.Create(Deployment(9, "redis")).Verdict());
    }

    [Theory]
    [InlineData("payload.action", "deploy:anything", "unknown_action")]
    [InlineData("payload.action", "[deploy:create, deploy:update]", "malformed_grant")]
    [InlineData("payload.resource", "s3://bucket", "unknown_scheme")]
    [InlineData("payload.resource", "k8s://eu//", "malformed_grant")]
    [InlineData("payload.typ", "Other", "malformed_grant")]
    [InlineData("payload.bnid", "{}", "malformed_grant")]
    [InlineData("payload.bind", "{maxReplica: 1}", "unenforceable_bind")]
    [InlineData("payload.bind", "{maxReplicas: '1'}", "malformed_grant")]
    [InlineData("payload.bind", "{maxReplicas: 9007199254740993}", "malformed_grant")]
    [InlineData("exp", "null", "malformed_grant")]
    [InlineData("exp", "1e30", "malformed_grant")]
    [InlineData("iss", "did:k8s:user:admin", "malformed_grant")]
    [InlineData("prevClaimId", "alone", "malformed_grant")]
    public void A_signed_but_unusable_grant_is_explained(string field, string value, string code)
    {
        _world.Grant(edit: claim => claim.WithYaml(field, value));
        Assert.Equal(code, _world.Create().Verdict());
    }

    [Theory]
    [InlineData("exp", 1, "allowed")]
    [InlineData("exp", 0, "expired")]
    [InlineData("payload.bind.exp", 0, "expired")]
    [InlineData("nbf", 30, "allowed")]
    [InlineData("nbf", 31, "not_yet_valid")]
    [InlineData("iat", 31, "not_yet_valid")]
    [InlineData("payload.bind.nbf", 31, "not_yet_valid")]
    public void A_parents_times_hold_and_skew_forgives_only_an_early_start(string field, int offset, string verdict)
    {
        _world.Grant(
            by: "lead",
            parent: _world.Grant("lead", edit: claim => claim.With(field, _world.Seconds + offset))
        );
        Assert.Equal(verdict, _world.Create().Verdict());
    }

    [Fact]
    public void A_denial_names_the_chain_both_values_and_who_set_the_tightest_bind()
    {
        _world.Grant(by: "lead", parent: _world.Grant("lead", "{maxReplicas: 10}"), bind: "{maxReplicas: 5}");
        var finding = Assert.Single(_world.Create(Deployment(12)).Findings);

        Assert.Equal("alice may run at most 5 replicas here, and this asks for 12.", finding.Message);
        Assert.Equal("spec.replicas", finding.Field?.ToString());
        Assert.Contains(
            "delegated platform → lead → alice, expires in 24 hours",
            finding.Details.Single(detail => detail.Label == "grant").Text
        );
        Assert.Contains(new("set by", "lead's grant g2: maxReplicas 5"), finding.Details);
        Assert.Contains(new("next", "lower spec.replicas, or ask lead for a wider grant"), finding.Details);
    }

    [Fact]
    public void The_closest_chain_is_the_one_that_got_furthest()
    {
        _world.Grant(by: "stranger");
        _world.Grant(edit: claim => claim.With("exp", _world.Seconds));
        Assert.Equal("expired", _world.Create().Verdict());
        _world.Grant(bind: "{maxReplicas: 0}");
        Assert.Equal("bind_violated", _world.Create().Verdict());
    }

    [Fact]
    public void The_index_offers_only_grants_that_concern_the_request()
    {
        for (var i = 0; i < 20; i++)
        {
            _world.Grant($"user:u{i}");
            _world.Grant(resource: $"k8s://eu/team-{i}*");
            _world.Grant(resource: $"k8s://eu/shop/pod/p{i}");
            _world.Grant(action: "access:debug");
        }

        var wanted = _world.Grant(resource: "k8s://*/sh*/pod/web");
        var found = _world.Snapshot.Grants.Covering([Did.User("alice")], Verb.Create, new("eu", "shop", "pod", "web"));
        Assert.Equal(World.RefOf(wanted), Assert.Single(found).Ref);
    }

    private World TwoOfTwo() =>
        _world.Set("anchors.0.keys.1", World.DidOf("second").ToString()).Set("anchors.0.threshold", "2");
}

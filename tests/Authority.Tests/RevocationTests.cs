using System.Security.Cryptography;
using PolicyGate.Authority.Revocations;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Tests;

public class RevocationTests
{
    private readonly World _world = new();
    private readonly JsonObject _parent;
    private readonly JsonObject _leaf;

    public RevocationTests()
    {
        _parent = _world.Grant("lead");
        _leaf = _world.Grant("group:devs", by: "lead", parent: _parent);
    }

    [Theory]
    [InlineData("token", "parent ref")]
    [InlineData("token", "leaf jti")]
    [InlineData("subject", "bob")]
    [InlineData("subject", "did:k8s:user:bob")]
    [InlineData("subject", "did:k8s:group:devs")]
    [InlineData("subject", "lead did")]
    [InlineData("client", "bob")]
    [InlineData("client", "lead did")]
    [InlineData("key", "lead did")]
    [InlineData("key", "raw fingerprint")]
    [InlineData("key", "der fingerprint")]
    public void Each_category_reaches_every_link_and_the_requester(string category, string what)
    {
        var lead = World.Key("lead");
        _world.Bundle(1, [_world.Entry(category, "someone-else")]);
        Assert.Equal("allowed", Verdict());

        _world.Bundle(
            2,
            [
                _world.Entry(
                    category,
                    what switch
                    {
                        "parent ref" => World.RefOf(_parent).ToString(),
                        "leaf jti" => _leaf["spec"]!["claim"]!["jti"].Text()!,
                        "lead did" => lead.Did.ToString(),
                        "raw fingerprint" => Convert.ToHexString(SHA256.HashData(lead.Did.PublicKey()!)),
                        "der fingerprint" => lead.Public.Fingerprint.ToString(),
                        _ => what,
                    }
                ),
            ]
        );
        Assert.Equal("revoked", Verdict());
    }

    [Fact]
    public void A_key_entry_may_carry_its_fingerprint_apart_from_its_id()
    {
        _world.Bundle(
            1,
            [_world.Entry("key", "laptop-key").With("fingerprint", World.Key("lead").Public.Fingerprint.Hex)]
        );
        Assert.Equal("revoked", Verdict());
    }

    [Theory]
    [InlineData("system:serviceaccount:ci:bot")]
    [InlineData("did:k8s:sa:ci:bot")]
    public void A_service_account_is_revoked_under_either_name(string id)
    {
        _world.Bundle(1, [_world.Entry("subject", id)]);
        Assert.Equal("revoked", _world.Create(user: "system:serviceaccount:ci:bot", groups: ["devs"]).Verdict());
        Assert.Equal("allowed", Verdict());
    }

    [Theory]
    [InlineData("[deploy:create]", "revoked")]
    [InlineData("[deploy:to_env]", "revoked")]
    [InlineData("[]", "revoked")]
    [InlineData("[deploy:scale]", "allowed")]
    public void Scopes_narrow_a_token_entry(string scopes, string verdict)
    {
        _world.Bundle(1, [_world.Token(_parent).WithYaml("scopes", scopes)]);
        Assert.Equal(verdict, Verdict());
    }

    [Theory]
    [InlineData("revokedAt", 0, "revoked")]
    [InlineData("revokedAt", 1, "allowed")]
    [InlineData("effectiveAt", 0, "revoked")]
    [InlineData("effectiveAt", 1, "allowed")]
    [InlineData("expiresAt", 1, "revoked")]
    [InlineData("expiresAt", 0, "allowed")]
    public void An_entry_applies_between_its_times(string field, int offset, string verdict)
    {
        _world.Bundle(1, [_world.Token(_leaf).With(field, At(offset))]);
        Assert.Equal(verdict, Verdict());
    }

    [Fact]
    public void The_highest_sequence_in_force_is_the_whole_truth()
    {
        _world.Bundle(5, [_world.Token(_leaf)]);
        _world.Bundle(4, []);
        _world.Bundle(6, [], edit: bundle => bundle.With("validFrom", At(10)));
        var snapshot = _world.Snapshot;
        string VerdictAt(int offset) =>
            Gate.Decide(
                    snapshot,
                    Requests.Write(Deployment(), null, new("bob", ["devs"])),
                    _world.Now.AddSeconds(offset),
                    KnownObjects.None
                )
                .Verdict();

        Assert.Equal(["revoked", "allowed", "revoked"], [VerdictAt(9), VerdictAt(10), VerdictAt(0)]);
    }

    [Fact]
    public void Another_bundle_with_the_same_sequence_revives_nothing()
    {
        _world.Bundle(1, []);
        _world.Bundle(1, [_world.Token(_leaf)]);
        _world.Bundle(1, [_world.Entry("subject", "carol")]);
        Assert.Equal("revoked", Verdict());
    }

    [Fact]
    public void A_required_authority_needs_a_fresh_bundle_and_an_expired_one_still_revokes()
    {
        _world.Set("revocation.0.required", "true");
        Assert.Equal("revocation_stale", Verdict());
        _world.Bundle(1, [], edit: bundle => bundle.With("expiresAt", At(1)));
        Assert.Equal("allowed", Verdict());
        _world.Now = _world.Now.AddSeconds(1);
        Assert.Equal("revocation_stale", Verdict());
        _world.Bundle(2, [_world.Token(_leaf)], edit: bundle => bundle.With("expiresAt", At(-1)));
        Assert.Equal("revoked", Verdict());
    }

    [Fact]
    public void Revocation_comes_before_binds()
    {
        _world.Revoke(_world.Grant(bind: "{maxReplicas: 0}"));
        Assert.Equal("revoked", _world.Create().Verdict());
    }

    [Fact]
    public void A_key_revokes_its_own_grants_with_no_entry_in_the_policy_and_no_others()
    {
        var (lead, direct) = (World.DidOf("lead").ToString(), _world.Grant());
        _world.Bundle(1, [_world.Token(direct), _world.Token(_parent), _world.Entry("subject", "alice")], "lead", lead);
        Assert.Equal(("allowed", "allowed"), (Verdict(), _world.Create().Verdict()));
        _world.Bundle(2, [_world.Token(_leaf)], "lead", lead);
        Assert.Equal("revoked", Verdict());
    }

    [Fact]
    public void A_bundle_that_its_issuer_did_not_sign_is_rejected_and_lifts_nothing()
    {
        _world.Bundle(1, [_world.Token(_leaf)]);
        _world.Bundle(2, [], by: "lead");
        _world.Bundle(3, [], by: "lead", issuer: "https://unlisted.example");
        _world.Bundle(4, [], by: "root", issuer: World.DidOf("lead").ToString());
        Assert.Equal(("revoked", 3), (Verdict(), _world.Snapshot.Rejections.Length));
    }

    [Fact]
    public void A_thief_cannot_undo_the_revocation_of_the_key_that_was_stolen()
    {
        _world.Set("revocation.0.keys.1", World.DidOf("stolen").ToString());
        _world.Bundle(1, [_world.Entry("key", World.DidOf("stolen").ToString()), _world.Token(_leaf)]);
        _world.Bundle(2, [], by: "stolen");
        Assert.Equal("revoked", Verdict());
        _world.Bundle(3, []);
        Assert.Equal("allowed", Verdict());
    }

    [Fact]
    public void A_remembered_bundle_outlives_its_document_and_its_key_until_a_trusted_one_replaces_it()
    {
        _world.Documents.Remove(Remember(_world.Bundle(9, [_world.Token(_leaf)]), out var remembered));
        string Later() =>
            Gate.Decide(
                    Snapshot.Build([.. _world.Documents.Prepend(_world.Policy).Select(_world.Read)], remembered),
                    Requests.Write(Deployment(), null, new("bob", ["devs"])),
                    _world.Now,
                    KnownObjects.None
                )
                .Verdict();

        var older = _world.Bundle(8, []);
        Assert.Equal("revoked", Later());
        _world.Documents.Remove(older);
        _world.Set("revocation.0.keys", $"[{World.DidOf("next")}]");
        Assert.Equal("revoked", Later());
        _world.Now = _world.Now.AddSeconds(1);
        _world.Bundle(1, [], by: "next");
        Assert.Equal("allowed", Later());
    }

    [Fact]
    public void A_key_that_one_authority_revoked_lifts_nothing_for_another()
    {
        const string Other = "https://other.example";
        _world.Set("revocation.1", $"{{issuer: '{Other}', keys: [{World.DidOf("honest")}, {World.DidOf("stolen")}]}}");
        _world.Bundle(1, [_world.Token(_leaf)], "honest", Other);
        _world.Bundle(2, [], "stolen", Other);
        Assert.Equal("allowed", Verdict());
        _world.Bundle(1, [_world.Entry("key", World.DidOf("stolen").ToString())]);
        Assert.Equal("revoked", Verdict());
    }

    [Fact]
    public void A_key_can_revoke_a_key_that_it_delegated_to()
    {
        var approved = _world.Present(Deployment(), _world.Grant("release", by: "lead", parent: _parent), "release");
        _world.Bundle(
            1,
            [_world.Entry("key", World.DidOf("release").ToString())],
            "lead",
            World.DidOf("lead").ToString()
        );
        Assert.Equal("revoked", _world.Create(approved, "gitops").Verdict());
    }

    private JsonObject Remember(JsonObject bundle, out List<AcceptedBundle> remembered)
    {
        remembered = [.. _world.Snapshot.Revocations.Current(_world.Now)];
        return bundle;
    }

    private string At(int offset) => Timestamp.Format(_world.Seconds + offset);

    private string Verdict() => _world.Create(user: "bob", groups: ["devs"]).Verdict();
}

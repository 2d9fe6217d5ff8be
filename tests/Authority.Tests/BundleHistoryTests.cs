using PolicyGate.Authority.Revocations;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Linting;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Authority.Tests;

/// <summary>What happens to an entry when bundles, keys and issuers follow each other.</summary>
public class BundleHistoryTests
{
    private readonly World _world = new();
    private readonly JsonObject _entry;
    private List<AcceptedBundle> _remembered = [];

    public BundleHistoryTests() => _entry = _world.Token(_world.Grant());

    private Snapshot Snapshot =>
        Snapshot.Build([.. _world.Documents.Prepend(_world.Policy).Select(_world.Read)], _remembered);

    [Fact]
    public void A_bundle_that_lists_its_lifts_lifts_nothing_else()
    {
        _world.Bundle(1, [_entry]);
        Assert.Contains("revocation_dropped: Bundle 2 lacks token " + _entry["id"], Review(Listing(2, [])));
        Assert.Equal("revoked", Verdict());
        Assert.Contains($"revocation_lifted: token {_entry["id"]}", Review(Listing(3, [], lifted: _entry)));
        Assert.Equal("allowed", Verdict());
    }

    [Fact]
    public void A_bundle_from_before_the_list_began_is_superseded_whatever_it_holds()
    {
        Listing(3, [], since: 2);
        Assert.Contains("superseded", Review(_world.Bundle(1, [_entry])));
        Assert.Equal("allowed", Verdict());
    }

    [Fact]
    public void The_next_bundle_carries_on_from_those_that_ffc5a04_wrote_and_keeps_their_lift()
    {
        _world.Grant("user:bob");
        var released = File.ReadAllText(Repository.PathOf("tests/Authority.Tests/Released/bundles.yaml"));
        _world.Documents.AddRange(released.Split("\n---\n").Select(Yaml));
        Assert.Equal(("revoked", "allowed"), (Verdict(), _world.Create(user: "bob").Verdict()));

        var next = new NextBundle(Snapshot.Revocations, World.Authority, [], _world.Now);
        var text = next.ToJson(new() { ["issuedAt"] = Timestamp.Format(_world.Now) });
        _world.Documents.RemoveAt(_world.Documents.Count - 1);
        _world.Add(SignedBundle.Sign("next", text, World.Key("root")));
        Assert.Equal((3, "revoked", "allowed"), (next.Sequence, Verdict(), _world.Create(user: "bob").Verdict()));
    }

    [Theory]
    [InlineData("reason", "reworded", false)]
    [InlineData("revokedAt", "'2026-01-01T00:00:00Z'", false)]
    [InlineData("scopes", "['deploy:*']", false)]
    [InlineData("scopes", "[deploy:scale]", true)]
    [InlineData("expiresAt", "'2027-06-01T00:00:00Z'", true)]
    [InlineData("effectiveAt", "'2027-06-01T00:00:00Z'", true)]
    [InlineData("id", "another", true)]
    public void An_outside_bundle_that_revokes_less_is_announced(string field, string value, bool lifts)
    {
        _world.Bundle(1, [_entry]);
        Assert.Equal(lifts, Review(_world.Bundle(2, [_entry.WithYaml(field, value)])).Contains("revocation_lifted"));
    }

    [Fact]
    public void Dropping_an_entry_that_has_ended_lifts_nothing()
    {
        _world.Bundle(1, [_entry.With("expiresAt", Timestamp.Format(_world.Now))]);
        Assert.Empty(Review(_world.Bundle(2, [])));
    }

    [Fact]
    public void An_answer_names_the_first_lifted_entries_and_counts_the_rest()
    {
        _world.Bundle(1, [.. Enumerable.Range(0, 40).Select(i => _world.Entry("subject", $"user-{i}"))]);
        Assert.Contains("25 more revocations", Review(_world.Bundle(2, [])));
    }

    [Theory]
    [InlineData("['deploy:*']")]
    [InlineData("[deploy:scale, openid]")]
    [InlineData("[Deploy:Create]")]
    public void A_scope_that_is_not_an_action_revokes_every_action(string scopes)
    {
        _world.Bundle(1, [_entry.WithYaml("scopes", scopes)]);
        Assert.Equal("revoked", Verdict());
    }

    [Theory]
    [InlineData(-60, false, "revoked")]
    [InlineData(0, false, "revoked")]
    [InlineData(60, false, "allowed")]
    [InlineData(-60, true, "allowed")]
    public void Once_a_signer_has_left_only_a_later_bundle_or_revoking_it_ends_its_entries(
        int issued,
        bool revokesSigner,
        string verdict
    )
    {
        RememberFromBen();
        _world.Bundle(
            1,
            revokesSigner ? [_world.Entry("key", World.DidOf("ben").ToString())] : [],
            edit: bundle => bundle.With("issuedAt", Timestamp.Format(_world.Seconds + issued))
        );
        Assert.Equal(verdict, Verdict());
    }

    [Fact]
    public void A_later_bundle_that_forgets_the_entries_of_a_signer_who_left_says_how_to_adopt_them()
    {
        RememberFromBen();
        _world.Now = _world.Now.AddMinutes(1);
        Assert.Contains($"--adopt {World.DidOf("ben")}", Review(Listing(3, [])));
        Assert.Equal("revoked", Verdict());
    }

    [Fact]
    public void Replacing_a_key_that_is_its_own_issuer_names_each_entry_that_stops_counting()
    {
        var (old, next) = (World.DidOf("root"), World.DidOf("next"));
        _world.Set("revocation", $"[{{issuer: {old}, keys: [{old}]}}]");
        _world.Bundle(1, [_world.Entry("subject", "mallory")], issuer: old.ToString());
        Assert.Empty(RevocationLint.Of(Snapshot, _world.Now));

        var rotated = _world.Policy.WithYaml("spec.revocation", $"[{{issuer: {next}, keys: [{next}]}}]");
        Assert.Contains("revocation_lifted: subject mallory", Review(rotated));
        _world.Policy = rotated;
        foreach (
            var (keys, effect) in new[]
            {
                ($"[{old}, {next}]", "counts only in part"),
                ($"[{next}]", "revokes nothing"),
            }
        )
        {
            _world.Set("anchors.0.keys", keys);
            Assert.Contains(
                $"subject mallory {effect}",
                Assert.Single(RevocationLint.Of(Snapshot, _world.Now)).Message
            );
        }

        _world.Bundle(1, [_world.Entry("subject", "mallory")], "next", next.ToString());
        Assert.Empty(RevocationLint.Of(Snapshot, _world.Now));
    }

    [Fact]
    public void A_delegate_that_revokes_within_its_own_grants_is_not_warned()
    {
        var leaf = _world.Grant("user:bob", by: "lead", parent: _world.Grant("lead"));
        var lead = World.DidOf("lead").ToString();
        Assert.Empty(Review(_world.Bundle(1, [_world.Token(leaf), _world.Entry("subject", "carol")], "lead", lead)));
        Assert.Contains("did not issue grant g1", Review(_world.Bundle(2, [_entry], "lead", lead)));
    }

    [Fact]
    public void Only_the_bundles_of_keys_with_authority_are_remembered()
    {
        _world.Grant("lead");
        _world.Grant("minted", by: "stranger");
        foreach (var key in new[] { "root", "lead", "stranger", "minted" })
            _world.Bundle(1, [], key, World.DidOf(key).ToString());
        Assert.Equal(
            [World.DidOf("root"), World.DidOf("lead")],
            Snapshot.BundlesToRemember(_world.Now).Select(bundle => bundle.Signer.Did!.Value)
        );
    }

    [Theory]
    [InlineData("urn:policygate:issuer:1", "revoked")]
    [InlineData(World.Authority, "allowed")]
    public void A_key_of_a_stable_issuer_revokes_anything_under_its_own_did_too(string issuer, string verdict)
    {
        _world.Set("revocation", $"[{{issuer: '{issuer}', keys: [{World.DidOf("ben")}]}}]");
        _world.Bundle(1, [_entry], "ben", World.DidOf("ben").ToString());
        Assert.Equal(verdict, Verdict());
    }

    [Theory]
    [InlineData("exp", -10)]
    [InlineData("nbf", 3600)]
    public void A_grant_for_another_time_does_not_hide_that_this_one_is_revoked(string field, int offset)
    {
        _world.Grant(edit: claim => claim.With(field, _world.Seconds + offset));
        _world.Bundle(1, [_entry]);
        Assert.Equal("revoked", Verdict());
    }

    [Fact]
    public void An_expired_grant_does_not_hide_that_its_successor_has_no_anchor()
    {
        _world.Now = _world.Now.AddDays(2);
        _world.Grant(by: "stranger");
        Assert.Equal("untrusted_issuer", Verdict());
    }

    [Fact]
    public void Of_expired_grants_the_last_explains_the_denial()
    {
        _world.Bundle(1, [_entry]);
        _world.Now = _world.Now.AddDays(2);
        _world.Grant(edit: claim => claim.With("exp", _world.Seconds - 10));
        Assert.Equal("expired", Verdict());
    }

    private void RememberFromBen()
    {
        _world.Set("revocation.0.keys.1", World.DidOf("ben").ToString());
        var bundle = _world.Bundle(2, [_entry], "ben");
        _remembered = [.. Snapshot.BundlesToRemember(_world.Now)];
        _world.Documents.Remove(bundle);
        _world.Set("revocation.0.keys", $"[{World.DidOf("root")}]");
    }

    private JsonObject Listing(long sequence, JsonObject[] entries, long since = 0, JsonObject? lifted = null) =>
        _world.Bundle(
            sequence,
            entries,
            edit: bundle =>
                bundle.With(
                    "metadata",
                    new LiftList(since, lifted is null ? [] : [new BundleEntry(lifted.ToElement()).Key]).ToMetadata()
                )
        );

    /// <summary>What admission says of a document, as if the world did not hold it yet.</summary>
    private string Review(JsonObject document)
    {
        var wasHeld = _world.Documents.Remove(document);
        var request = Requests.Write(document, null, Requester.Nobody);
        var decision = DocumentReview.Decide(Snapshot, request, _world.Now, KnownObjects.None, []);
        if (wasHeld)
            _world.Add(document);
        Assert.True(decision.Allowed);
        return string.Join('\n', decision.Findings.Select(finding => finding.Headline));
    }

    private string Verdict() =>
        Gate.Decide(Snapshot, Requests.Write(Deployment(), null, new("alice", [])), _world.Now, KnownObjects.None)
            .Verdict();
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Reading;

/// <summary>A receipt finds its revocation whether or not the policy still has the grants.</summary>
public class PrunedGrantTests
{
    private readonly World _world = new();

    [Theory]
    [InlineData("subject", "user:alice", true, true)]
    [InlineData("subject", "group:devs", true, true)]
    [InlineData("client", "user:alice", true, true)]
    [InlineData("subject", "lead", true, false)]
    [InlineData("key", "lead", true, false)]
    [InlineData("key", "second", true, true)]
    [InlineData("key", "third", true, true)]
    [InlineData("token", "root ref", true, true)]
    [InlineData("token", "leaf ref", true, true)]
    [InlineData("token", "root jti", true, false)]
    [InlineData("token", "leaf jti", true, false)]
    [InlineData("subject", "user:bob", false, false)]
    [InlineData("key", "stranger", false, false)]
    public void Whatever_revokes_a_chain_still_does_once_it_is_pruned(
        string category,
        string name,
        bool revoked,
        bool withoutClaims
    )
    {
        _world.Set("anchors.0.keys", $"['{World.DidOf("second")}', '{World.DidOf("third")}']");
        _world.Set("anchors.0.threshold", "2");
        var root = _world.Grant("lead", by: "second", cosigners: ["third"]);
        var leaf = _world.Grant("group:devs", by: "lead", parent: root);
        var receipt = _world.ReceiptFor(Requests.Write(Deployment(), null, new("alice", ["devs"]))).Sealed();
        var older = Parsed(receipt.Json.ToNode()!.AsObject().With("extensions.x-policygate.claims", null).ToUtf8());
        var grant = name.StartsWith("root", StringComparison.Ordinal) ? root : leaf;
        var id =
            category != "token" ? World.DidOf(name).ToString()
            : name.EndsWith("ref", StringComparison.Ordinal) ? World.RefOf(grant).ToString()
            : grant["spec"]!["claim"]!["jti"].Text()!;
        _world.Bundle(1, [_world.Entry(category, id)]);

        Assert.Equal((revoked, revoked), (IsRevoked(receipt), IsRevoked(older)));
        _world.Documents.RemoveAll(document => document == root || document == leaf);
        Assert.Equal((revoked, withoutClaims), (IsRevoked(receipt), IsRevoked(older)));
    }

    [Theory]
    [InlineData("lead", true)]
    [InlineData("stranger", false)]
    public void An_issuers_own_bundle_counts_for_its_pruned_grant(string by, bool revoked)
    {
        var leaf = _world.Grant(by: "lead", parent: _world.Grant("lead"));
        _world.Grant("user:bob", by: by, parent: _world.Grant(by));
        var receipt = _world.ReceiptFor(Create(Deployment())).Sealed();
        _world.Bundle(1, [_world.Token(leaf)], by, World.DidOf(by).ToString());
        _world.Documents.Remove(leaf);
        Assert.Equal(revoked, IsRevoked(receipt));
    }

    [Theory]
    [InlineData("token", true)]
    [InlineData("key", true)]
    [InlineData("subject", false)]
    public void A_presented_object_falls_with_its_presentation_or_its_signer(string category, bool revoked)
    {
        var grant = _world.Grant("release");
        var presented = _world.Present(Deployment(), grant, "release", terms => terms with { Id = "approval" });
        var receipt = _world.ReceiptFor(Create(presented, "gitops")).Sealed();
        var id = category switch
        {
            "token" => "approval",
            "key" => World.DidOf("release").ToString(),
            _ => "user:alice",
        };
        _world.Bundle(1, [_world.Entry(category, id)]);
        Assert.Equal(revoked, IsRevoked(receipt));
        _world.Documents.Remove(grant);
        Assert.Equal(revoked, IsRevoked(receipt));
    }

    private bool IsRevoked(Entry receipt) =>
        RevokedAdmissions.LapseOf(receipt, _world.Snapshot, _world.Now) is not null;
}

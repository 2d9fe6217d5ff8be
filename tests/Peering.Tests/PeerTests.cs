using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Peering.Tests;

public class PeerTests
{
    private static readonly NodeAddress Address = new("did:k8s:cluster:us", "https://us.example");
    private static readonly DateTimeOffset Now = new World().Now;
    private static readonly (SigningKey First, SigningKey Second, SigningKey Thief) Keys = (
        World.Key("first"),
        World.Key("second"),
        World.Key("thief")
    );

    [Fact]
    public void A_fact_crosses_only_within_every_scope_and_only_a_public_one_is_relayed()
    {
        var sets = Enumerable.Range(0, 8).Select(bits => (FactScopes)bits).ToList();
        foreach (var (declared, allowed) in sets.SelectMany(declared => sets.Select(allowed => (declared, allowed))))
        {
            var peer = PeerOf(
                declared,
                document => document.With("spec.allowedScopes", Scoping.NamesOf(allowed).Append("local").ToJsonArray())
            );
            foreach (var (token, name) in sets.SelectMany(token => Scoping.Names.Select(name => (token, name))))
            {
                var inAll = new[] { declared, allowed, token }.All(set => Scoping.NamesOf(set).Contains(name));
                Assert.Equal(
                    (inAll, inAll && name == "public"),
                    (
                        Scoping.MayCross(Scoping.Parse(name), peer, token, false),
                        Scoping.MayCross(Scoping.Parse(name), peer, token, true)
                    )
                );
            }
        }
    }

    [Theory]
    [InlineData("node_url", "https://evil.example")]
    [InlineData("allowed_scopes", "[team, company, public]")]
    [InlineData("source_trust", "100")]
    public void An_edited_declaration_is_forged(string field, string value)
    {
        var self = Address with { Id = "did:k8s:cluster:eu" };
        Assert.Null(PeerEvidence.Vet(PeerOf(), self));
        Assert.Equal(
            FederationEvent.SignatureFailure,
            PeerEvidence
                .Vet(PeerOf(edit: document => document.WithYaml("spec.declaration." + field, value)), self)
                ?.Event
        );
    }

    [Fact]
    public void Evidence_must_match_the_declaration_and_be_signed_and_fresh()
    {
        var (discovery, manifest) = (PeerEvidence.Discovery(Address, Keys.First.Public, false), Manifest(Keys.First));
        Assert.Null(Fault(discovery, manifest));
        Assert.Contains("node_id", Fault(discovery.With("node_id", "did:k8s:cluster:other"), manifest));
        Assert.Contains(
            "discovery document's key",
            Fault(PeerEvidence.Discovery(Address, Keys.Thief.Public, false), manifest)
        );
        Assert.Contains("not signed", Fault(discovery, manifest.With("expires_at", "2027-01-02T00:00:00Z")));
        Assert.Contains(
            "expired",
            Fault(discovery, PeerEvidence.Manifest(Address, Keys.First, default, Now.AddHours(-1)))
        );
        Assert.Contains(
            "node_url",
            Fault(
                discovery,
                PeerEvidence.Manifest(Address with { Url = "https://other.example" }, Keys.First, default, Now)
            )
        );
        Assert.Contains("not signed", Fault(discovery, []));
    }

    [Fact]
    public void A_signed_rotation_is_followed_and_never_back()
    {
        JsonObject Discovery(SigningKey key) => PeerEvidence.Discovery(Address, key.Public, false);
        var step = PeerEvidence.Rotation(Keys.First, Keys.Second.Public, Now);
        Assert.Null(Fault(Discovery(Keys.Second), Manifest(Keys.Second, step), Keys.First));
        Assert.Contains(
            "no signed rotation",
            Fault(
                Discovery(Keys.Thief),
                Manifest(Keys.Thief, step.With("next_key", SignedObject.TextOf(Keys.Thief.Public)))
            )
        );
        Assert.Contains("gone back", Fault(Discovery(Keys.First), Manifest(Keys.First), Keys.Second));
        Assert.Contains(
            "gone back",
            Fault(
                Discovery(Keys.Thief),
                Manifest(Keys.Thief, PeerEvidence.Rotation(Keys.First, Keys.Thief.Public, Now)),
                Keys.Second
            )
        );
    }

    [Fact]
    public void A_relay_can_neither_widen_a_fact_nor_speak_for_a_known_origin()
    {
        var (body, relay) = (Yaml("{a: 1}").ToElement(), PeerOf(FactScopes.Public | FactScopes.Company));
        FederationEvent? Refusal(string origin, string type, FactScopes scope, params VerifyingKey[] known) =>
            Fact.Sign(origin, type, scope, body, Keys.Second).Refusal(relay, relay.Scopes, known)?.Event;

        Assert.Null(
            Fact.Open(
                Fact.Sign("far:1", "Grant", FactScopes.Company, body, Keys.Second)
                    .ToJson()
                    .With("scope", "public")
                    .ToElement(),
                out var fault
            )
        );
        Assert.Equal(FederationEvent.SignatureFailure, fault?.Event);
        Assert.Null(Refusal("far:1", "Grant", FactScopes.Public));
        Assert.Equal(FederationEvent.ScopeViolation, Refusal("far:1", "Grant", FactScopes.Company));
        Assert.Equal(FederationEvent.ScopeViolation, Refusal("far:1", Fact.Telemetry, FactScopes.Public));
        Assert.Equal(FederationEvent.SignatureFailure, Refusal("far:1", "Grant", FactScopes.Public, Keys.Thief.Public));
        Assert.Equal(
            FederationEvent.SignatureFailure,
            Refusal(Address.Id, "Grant", FactScopes.Public, Keys.First.Public)
        );
    }

    [Theory]
    [InlineData("did:k8s:cluster:us", "/a", 60, null)]
    [InlineData("did:k8s:cluster:other", "/a", 60, "another node")]
    [InlineData("did:k8s:cluster:us", "/b", 60, "another route")]
    [InlineData("did:k8s:cluster:us", "/a", 0, "expired")]
    [InlineData("did:k8s:cluster:us", "/a", 301, "lasts more")]
    public void A_token_is_for_one_node_and_route_for_a_short_time(
        string audience,
        string route,
        int life,
        string? mismatch
    )
    {
        var token = new PeerToken(
            "far:1",
            audience,
            route,
            FactScopes.Public,
            new('n', 32),
            "c",
            Now.ToUnixTimeSeconds() + life
        );
        var (opened, signer) = PeerToken.Open(token.Sign(Keys.First))!.Value;
        Assert.Equal((token, Keys.First.Did), (opened, signer.Did));
        Assert.Equal(mismatch is not null, opened.Mismatch(Address, "/a", Now)?.Contains(mismatch!) == true);
    }

    private static Peer PeerOf(FactScopes scopes = FactScopes.Public, Func<JsonObject, JsonObject>? edit = null)
    {
        var document = PolicyDocument.Write(
            "Peer",
            "us",
            new()
            {
                ["declaration"] = Peer.Declare(Address, scopes, Keys.First, Now),
                ["allowedScopes"] = Scoping.NamesOf(scopes).ToJsonArray(),
            }
        );
        return (Peer)DocumentTypes.Read((edit?.Invoke(document) ?? document).ToElement()).Document!;
    }

    private static JsonObject Manifest(SigningKey key, params JsonObject[] rotations) =>
        PeerEvidence.Manifest(Address, key, rotations.Select(step => step.DeepClone()).ToJsonArray().ToElement(), Now);

    private static string? Fault(JsonObject discovery, JsonObject manifest, SigningKey? pinned = null)
    {
        var verified = PeerEvidence.Verify(
            PeerOf(),
            discovery.ToElement(),
            manifest.ToElement(),
            pinned?.Public,
            Now,
            out var fault
        );
        Assert.Equal(verified is null, fault is not null);
        return fault?.Message;
    }
}

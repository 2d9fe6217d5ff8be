using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Peering.Peers;

/// <summary>
/// A grant, a bundle or a tenant's telemetry, signed by its origin together with its scope, so that no relay can widen
/// that.
/// </summary>
internal sealed class Fact
{
    public const string Telemetry = "Telemetry";

    /// <summary>What fits in one Kubernetes object, with room to spare.</summary>
    public const int Largest = 1 << 20;

    private const string SignatureType = "policygate-fact+jws";

    private static readonly Shape Shape = Shape.Record(
        NodeAddress.IdShape.Required("origin", "The node that signed it."),
        Shape.Choice(Grant.Type.Kind, SignedBundle.Type.Kind, Telemetry).Required("type", "What it is."),
        Shape.Choice(Scoping.Names).Required("scope", "How far it may go."),
        Shape.MapOf(Shape.Anything).Required("body", "The resource's spec, or the telemetry.")
    ) with
    {
        Open = true,
    };

    private readonly JsonElement _statement;

    private Fact(JsonElement statement, byte[] canonical, Jws signature, VerifyingKey signer) =>
        (_statement, Id, Size, Signature, Signer) = (
            statement,
            Digest.Of(canonical),
            canonical.Length,
            signature,
            signer
        );

    /// <summary>The digest of what was signed, so the same by whatever way it comes.</summary>
    public Digest Id { get; }

    public int Size { get; }

    public Jws Signature { get; }

    public VerifyingKey Signer { get; }

    public string Origin => _statement.Text("origin")!;

    public string Type => _statement.Text("type")!;

    public FactScopes Scope => Scoping.Parse(_statement.Text("scope"));

    public JsonElement Body => _statement.At("body");

    public static Fact Sign(string origin, string type, FactScopes scope, JsonElement body, SigningKey key)
    {
        var statement = Statement(origin, type, Scoping.NameOf(scope), body);
        var canonical = CanonicalJson.Of(statement);
        return new(statement, canonical, Jws.Sign(key, SignatureType, canonical), key.Public);
    }

    /// <summary>Checks a fact's form and signature. The receiver must check whose key signed it.</summary>
    public static Fact? Open(JsonElement wire, out PeerFault? fault)
    {
        if (Shape.Validate(wire, FieldPath.Root) is [var problem, ..])
        {
            fault = new(FederationEvent.FactRejected, $"The fact is malformed at {problem.Path}.");
            return null;
        }

        var statement = Statement(wire.Text("origin")!, wire.Text("type")!, wire.Text("scope")!, wire.At("body"));
        var (canonical, signature) = (
            CanonicalJson.Of(statement),
            new Jws(wire.Text("protected") ?? "", wire.Text("signature") ?? "")
        );
        var signer = canonical.Length > Largest ? null : signature.Signer(SignatureType, canonical);
        fault =
            signer is not null ? null
            : canonical.Length > Largest
                ? new(FederationEvent.FactRejected, $"The fact is larger than {Largest >> 20} MiB.")
            : new(FederationEvent.SignatureFailure, "The fact's signature is not valid.");
        return signer is null ? null : new(statement, canonical, signature, signer);
    }

    /// <summary>Whether a received resource has served its turn. One that has is removed, and not taken again.</summary>
    public static bool IsObsolete(PolicyDocument? document, AuthoritySnapshot snapshot, DateTimeOffset now) =>
        document switch
        {
            SignedBundle bundle => snapshot.Revocations.Superseding(bundle.Content, now) is not null,
            Grant { IsWellFormed: true } grant => grant.Claim.Expires < now.AddDays(-1).ToUnixTimeSeconds()
                && snapshot.Policy?.DemandsCompleteSigchains != true,
            _ => false,
        };

    /// <param name="peer">Who asks for it.</param>
    /// <param name="token">The scopes of the request's token.</param>
    /// <param name="via">The node that it came from, and does not go back to. Null if it is ours.</param>
    public bool MayGoTo(Peer peer, FactScopes token, string? via) =>
        Scoping.MayCross(Scope, peer, token, relayed: via is not null) && Origin != peer.NodeId && via != peer.NodeId;

    /// <summary>Telemetry also needs its tenant's consent, at the moment that it is sent.</summary>
    public bool MayGoTo(Peer peer, FactScopes token, string? via, ConsentIndex consents, DateTimeOffset now) =>
        MayGoTo(peer, token, via) && (Type != Telemetry || TenantCounts.Read(Body)?.IsConsented(consents, now) == true);

    /// <summary>Why it may not be taken from this peer, or null.</summary>
    /// <param name="sender">The Active peer that sent it.</param>
    /// <param name="token">The scopes of the request's token.</param>
    /// <param name="originKeys">The keys of its origin, if that is one of our peers.</param>
    public PeerFault? Refusal(Peer sender, FactScopes token, IReadOnlyCollection<VerifyingKey> originKeys)
    {
        var relayed = Origin != sender.NodeId;
        if ((!relayed || originKeys.Count > 0) && !originKeys.Any(key => key.Did == Signer.Did))
            return new(FederationEvent.SignatureFailure, "The fact is not signed by a key of its origin.");

        // A relay could not know that the tenant had withdrawn its consent.
        return Scoping.MayCross(Scope, sender, token, relayed) && !(relayed && Type == Telemetry)
            ? null
            : new(
                FederationEvent.ScopeViolation,
                $"A {(relayed ? "relayed " : "")}{_statement.Text("scope")} {Type} fact may not be taken from this peer."
            );
    }

    public JsonObject ToJson()
    {
        var wire = _statement.ToNode()!.AsObject();
        (wire["protected"], wire["signature"]) = (Signature.Protected, Signature.Signature);
        return wire;
    }

    private static JsonElement Statement(string origin, string type, string scope, JsonElement body) =>
        new JsonObject
        {
            ["origin"] = origin,
            ["type"] = type,
            ["scope"] = scope,
            ["body"] = body.ToNode(),
        }.ToElement();
}

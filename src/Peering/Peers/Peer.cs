using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Peering.Peers;

/// <summary>Another node's signed declaration, and our settings for it. A peer confers no authority.</summary>
internal sealed class Peer : PolicyDocument
{
    public static readonly DocumentType Type = new(
        "Peer",
        "Another cluster's operator, with which revocations, grants and telemetry are exchanged.",
        Shape.Record(
            (
                Shape.Record(
                    NodeAddress.IdShape.Required("node_id", "The node's identity."),
                    UrlShapes.Https.Required("node_url", "Where it serves."),
                    SignedObject.KeyShape.Required("public_key", "Its key when it signed this."),
                    Scoping.Shape.Required("allowed_scopes", "The scopes that it will exchange."),
                    Shape.Time.Required("signed_at", "When it signed this."),
                    Shape.Word.Required(
                        "signature",
                        "Ed25519 over the canonical declaration without this field, in base64url."
                    )
                ) with
                {
                    Open = true,
                }
            ).Required("declaration", "What policygate peer declare printed for that node."),
            Scoping.Shape.Optional("allowedScopes", "The scopes that we will exchange with it. The default is public."),
            Shape.Word.Optional(
                "caBundle",
                "The PEM certificates that its server chains to. The default is the system's."
            ),
            Shape.Flag.Optional("push", "Send it new facts at once, and take those that it sends."),
            PolledBundle.IntervalShape.Optional("interval", "How often to verify it and pull. The default is 30s.")
        ),
        (source, problems) => ParsedDocument.Of(problems, () => new Peer(source))
    );

    private Peer(JsonElement source)
        : base(source)
    {
        var (spec, declaration) = (source.At("spec"), source.At("spec").At("declaration"));
        Digest = Digest.Of(CanonicalJson.Of(spec));
        NodeId = declaration.Text("node_id")!;
        NodeUrl = declaration.Text("node_url")!.TrimEnd('/');
        DeclaredKey = SignedObject.KeyOf(declaration.Text("public_key"))!;
        IsSigned = SignedObject.IsBy(declaration, DeclaredKey);
        Scopes =
            Scoping.Parse(declaration.At("allowed_scopes"))
            & (spec.At("allowedScopes").Exists() ? Scoping.Parse(spec.At("allowedScopes")) : FactScopes.Public);
        CaBundle = spec.Text("caBundle");
        Push = spec.At("push").IsTrue();
        Interval = TimeSpan.FromSeconds(Duration.Parse(spec.Text("interval") ?? "30s")!.Value);
    }

    /// <summary>The digest of its spec.</summary>
    public Digest Digest { get; }

    public string NodeId { get; }

    /// <summary>Without a final slash.</summary>
    public string NodeUrl { get; }

    public VerifyingKey DeclaredKey { get; }

    /// <summary>Whether the declared key signed the declaration.</summary>
    public bool IsSigned { get; }

    /// <summary>Those that it declared and that we allow.</summary>
    public FactScopes Scopes { get; }

    public string? CaBundle { get; }

    public bool Push { get; }

    public TimeSpan Interval { get; }

    public static JsonObject Declare(NodeAddress node, FactScopes scopes, SigningKey key, DateTimeOffset now) =>
        SignedObject.Sign(
            new()
            {
                ["node_id"] = node.Id,
                ["node_url"] = node.Url,
                ["public_key"] = SignedObject.TextOf(key.Public),
                ["allowed_scopes"] = Scoping.NamesOf(scopes).ToJsonArray(),
                ["signed_at"] = Timestamp.Format(now),
            },
            key
        );
}

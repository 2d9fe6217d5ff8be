using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Authority.Presentations;

/// <summary>The channel manifest:v1: a compact JWS by the key that holds the grant.</summary>
internal sealed class KeyPresentation : Presentation
{
    public const string SignatureType = "policygate-presentation+jws";

    private static readonly Shape Shape = Shape.Record(
        Shape.Word.Required("jti", "Its id."),
        DidShapes.Key.Required("iss", "The grant's subject."),
        Shape.OneOrMany(Shape.Word).Required("aud", "The enforcers that it is for."),
        Shape.Seconds.Required("iat", "When it was signed."),
        Shape.Seconds.Optional("nbf", "Valid from this time."),
        Shape.Seconds.Required("exp", "Valid before this time."),
        Shape.Sha256.Required("grant_ref", "The grant that it uses."),
        ResourcePattern.Shape.Required("resource", "The object that it approves."),
        Shape.MapOf(Shape.Text).Optional("ctx", "Facts for bind.context."),
        Shape
            .Record(
                Shape.Choice(Channels.Manifest).Required("profile", "The channel."),
                Shape.Sha256.Required("value", "The content digest.")
            )
            .Required("channelBinding", "What it is bound to.")
    );

    private KeyPresentation(JsonElement claims, VerifyingKey signer)
        : base(claims) => Signer = signer;

    public VerifyingKey Signer { get; }

    public override string Channel => Channels.Manifest;

    public override Did Approver => Signer.Did!.Value;

    public override Digest GrantRef => Digest.Parse(Claims.Text("grant_ref"))!.Value;

    private string? SignedDigest => Claims.At("channelBinding").Text("value");

    public static string Sign(ISigner key, PresentationTerms terms)
    {
        // The details go in ctx, the one claim in which an enforcer of any version accepts more.
        var context = terms.Context?.DeepClone() ?? new JsonObject();
        foreach (var (name, value) in terms.Details ?? [])
            context[name] = value?.DeepClone();
        var claims = CanonicalJson.Of(
            new JsonObject
            {
                ["jti"] = terms.Id,
                ["iss"] = key.Did.ToString(),
                ["aud"] = terms.Audience.ToString(),
                ["iat"] = terms.IssuedAt,
                ["exp"] = terms.Expires,
                ["grant_ref"] = terms.GrantRef.ToString(),
                ["resource"] = terms.Resource.ToString(),
                ["ctx"] = context,
                ["channelBinding"] = new JsonObject
                {
                    ["profile"] = Channels.Manifest,
                    ["value"] = terms.Content.ToString(),
                },
            }
        );
        return Jws.Sign(key, SignatureType, claims).Compact(claims);
    }

    /// <summary>Checks a token's form and signature. The problem completes "The presentation …".</summary>
    public static KeyPresentation? Open(string token, out string? problem)
    {
        if (Jws.OpenCompact(token, SignatureType) is not var (payload, signer))
        {
            problem = "is not a validly signed compact JWS";
            return null;
        }

        problem =
            !StrictJson.TryParse(payload, out var claims, out var syntax) ? $"is not valid JSON: {syntax}"
            : Shape.Validate(claims, FieldPath.Root) is [var first, ..] ? $"is malformed: {first}"
            : claims.Text("iss") != signer.Id ? "was not signed by its iss"
            : null;
        return problem is null ? new(claims, signer) : null;
    }

    public override string? Fact(string key) => IsReserved(key) ? null : Claims.At("ctx").Text(key);

    public override PresentedContent ContentFor(PresentationContext context) =>
        new(Claims.At("ctx"), digest => digest.ToString() == SignedDigest);

    protected override string? Mismatch(PresentationContext context)
    {
        var (enforcer, resource) = (context.Enforcer, ResourcePattern.Parse(Claims.Text("resource"))!);
        var audience = Claims.At("aud").Texts();
        if (!audience.Contains(enforcer.Did.ToString()))
            return $"is for {Prose.List(audience)}, and this enforcer is {enforcer.Did}";

        var own = context.Request.ResourceIn(enforcer.Cluster);
        if (!resource.Covers(own) && !resource.Covers(context.Resource))
            return $"is for {resource}, and this is {own}";

        return ContentFor(context)
            .Mismatch(context.Request, actual => $"approves the content {SignedDigest}, and this object's is {actual}");
    }
}

internal sealed record PresentationTerms(
    string Id,
    Did Audience,
    long IssuedAt,
    long Expires,
    Digest GrantRef,
    ResourceId Resource,
    Digest Content,
    JsonObject? Context = null,
    JsonObject? Details = null
);

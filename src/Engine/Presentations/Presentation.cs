namespace PolicyGate.Engine.Presentations;

/// <summary>A grant holder's signed approval of one manifest, which anyone may then apply: the channel manifest:v1.</summary>
internal sealed class Presentation
{
    public const string Annotation = "policygate.dev/presentation";
    public const string SignatureType = "policygate-presentation+jws";
    public const int Longest = 16 * 1024;

    public static readonly FieldPath Field = FieldPath.Of("metadata", "annotations", Annotation);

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
        Shape.Record(
            Shape.Choice(Channels.Manifest).Required("profile", "The channel."),
            Shape.Sha256.Required("value", "The content digest.")).Required("channelBinding", "What it is bound to."));

    private readonly JsonElement _claims;

    private Presentation(JsonElement claims, VerifyingKey signer) => (_claims, Signer) = (claims, signer);

    public VerifyingKey Signer { get; }

    public string Id => _claims.Text("jti")!;

    public Digest GrantRef => Digest.Parse(_claims.Text("grant_ref"))!.Value;

    public JsonElement Context => _claims.At("ctx");

    public long Lifetime => Time("exp") - Time("iat");

    public static string Sign(SigningKey key, PresentationTerms terms)
    {
        var claims = CanonicalJson.Of(new JsonObject
        {
            ["jti"] = terms.Id,
            ["iss"] = key.Did.ToString(),
            ["aud"] = terms.Audience.ToString(),
            ["iat"] = terms.IssuedAt,
            ["exp"] = terms.Expires,
            ["grant_ref"] = terms.GrantRef.ToString(),
            ["resource"] = terms.Resource.ToString(),
            ["ctx"] = terms.Context?.DeepClone() ?? new JsonObject(),
            ["channelBinding"] = new JsonObject { ["profile"] = Channels.Manifest, ["value"] = terms.Content.ToString() },
        });
        return Jws.Sign(key, SignatureType, claims).Compact(claims);
    }

    /// <summary>Checks a token's form and signature. The problem completes "The presentation …".</summary>
    public static Presentation? Open(string token, out string? problem)
    {
        if (token.Length > Longest || Jws.OpenCompact(token, SignatureType) is not var (payload, signer))
        {
            problem = $"is not a validly signed compact JWS of at most {Longest} characters";
            return null;
        }

        problem = !StrictJson.TryParse(payload, out var claims, out var syntax) ? $"is not valid JSON: {syntax}"
            : Shape.Validate(claims, FieldPath.Root) is [var first, ..] ? $"is malformed: {first}"
            : claims.Text("iss") != signer.Id ? "was not signed by its iss"
            : null;
        return problem is null ? new(claims, signer) : null;
    }

    /// <summary>Why it does not approve this object here and now, or null. Completes "The presentation …".</summary>
    public string? Mismatch(Occasion occasion)
    {
        var (policy, resource) = (occasion.Policy, ResourcePattern.Parse(_claims.Text("resource"))!);
        var audience = _claims.At("aud").Texts();
        var start = Math.Max(Time("iat"), Time("nbf"));
        if (!audience.Contains(policy.Enforcer.ToString())) return $"is for {Prose.List(audience)}, and this enforcer is {policy.Enforcer}";
        if (occasion.Seconds >= Time("exp")) return $"expired at {Timestamp.Format(Time("exp"))}";
        if (start > occasion.Seconds + policy.ClockSkew || Lifetime <= 0) return $"is not valid until {Timestamp.Format(start)}";

        var own = occasion.Request.ResourceIn(policy.Cluster);
        if (!resource.Covers(own) && !resource.Covers(occasion.Ask.Resource)) return $"is for {resource}, and this is {own}";

        var (signed, actual) = (_claims.At("channelBinding").Text("value"), occasion.Request.Workload.ContentDigest);
        return signed == actual.ToString() ? null : $"approves the content {signed}, and this object's is {actual}";
    }

    private long Time(string name) => _claims.At(name).Whole() ?? 0;
}

internal sealed record PresentationTerms(
    string Id, Did Audience, long IssuedAt, long Expires, Digest GrantRef, ResourceId Resource, Digest Content, JsonObject? Context = null);

using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Authority.Grants;

/// <summary>The signed part of a grant: the envelope and its payload.</summary>
internal sealed record Claim
{
    public const string PayloadType = "ClaimGrant";

    public static readonly Shape Shape = Shape.Record(
        (Shape.Text with { Minimum = 4, Maximum = 128 }).Required("jti", "The claim's id, a UUIDv7."),
        DidShapes.Key.Required("iss", "The issuer."),
        DidShapes.Any.Required("sub", "Who receives the authority."),
        Shape.Seconds.Optional("iat", "When it was issued, in Unix seconds."),
        Shape.Seconds.Optional("nbf", "Valid from this Unix time."),
        Shape.Seconds.Required("exp", "Valid before this Unix time."),
        Shape.Word.Optional("prevClaimId", "The jti of the issuer's previous claim."),
        Shape.Sha256.Optional("prevDigest", "The digest of the issuer's previous claim."),
        Shape
            .Record(
                Shape.Choice(PayloadType).Required("typ", "The type of claim."),
                Shape.Word.Required("action", $"One of {string.Join(", ", Verb.Names)}."),
                Shape
                    .Checked(text =>
                        ResourcePattern.HasScheme(text) && ResourcePattern.Parse(text) is null
                            ? $"expected {ResourcePattern.Form}"
                            : null
                    )
                    .Required("resource", $"{ResourcePattern.Form}."),
                Shape.Sha256.Optional("parent", "The grant_ref that this is delegated from. A root grant has none."),
                (Bind.Shape with { Open = true }).Optional("bind", "Constraints, intersected with every other link's.")
            )
            .Required("payload", "What is granted.")
    ) with
    {
        Check = claim =>
            claim.At("prevClaimId").Exists() == claim.At("prevDigest").Exists()
                ? null
                : "prevClaimId and prevDigest go together",
    };

    public required string Id { get; init; }

    public required Did Issuer { get; init; }

    public required Did Subject { get; init; }

    public long? IssuedAt { get; init; }

    public long? NotBefore { get; init; }

    public required long Expires { get; init; }

    /// <summary>The issuer's previous claim. Null on the first.</summary>
    public ClaimLink? Previous { get; init; }

    public required string Action { get; init; }

    public required string Resource { get; init; }

    public Digest? Parent { get; init; }

    /// <summary>The bind as it was signed.</summary>
    public JsonElement RawBind { get; init; }

    /// <summary>Reads a value that fits <see cref="Shape"/>.</summary>
    public static Claim Read(JsonElement claim)
    {
        var payload = claim.At("payload");
        return new()
        {
            Id = claim.Text("jti")!,
            Issuer = Did.Parse(claim.Text("iss"))!.Value,
            Subject = Did.Parse(claim.Text("sub"))!.Value,
            IssuedAt = claim.At("iat").Whole(),
            NotBefore = claim.At("nbf").Whole(),
            Expires = claim.At("exp").Whole()!.Value,
            Previous = Digest.Parse(claim.Text("prevDigest")) is { } digest
                ? new(claim.Text("prevClaimId")!, digest)
                : null,
            Action = payload.Text("action")!,
            Resource = payload.Text("resource")!,
            Parent = Digest.Parse(payload.Text("parent")),
            RawBind = payload.At("bind").Detached(),
        };
    }

    public JsonObject ToJson() =>
        new JsonObject
        {
            ["jti"] = Id,
            ["iss"] = Issuer.ToString(),
            ["sub"] = Subject.ToString(),
            ["iat"] = IssuedAt,
            ["nbf"] = NotBefore,
            ["exp"] = Expires,
            ["prevClaimId"] = Previous?.Id,
            ["prevDigest"] = Previous?.Digest.ToString(),
            ["payload"] = new JsonObject
            {
                ["typ"] = PayloadType,
                ["action"] = Action,
                ["resource"] = Resource,
                ["parent"] = Parent?.ToString(),
                ["bind"] = RawBind.ToNode(),
            }.WithoutNulls(),
        }.WithoutNulls();
}

internal sealed record ClaimLink(string Id, Digest Digest);

using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Authority.Grants;

/// <summary>A claim and its signatures. Only one without a <see cref="Defect"/> can authorise.</summary>
internal sealed class Grant : PolicyDocument
{
    public const string SignatureType = "policygate-grant+jws";

    /// <summary>An unsigned name for a key that is the subject, used in messages only.</summary>
    public const string HolderAnnotation = "policygate.dev/holder";

    public static readonly DocumentType Type = new(
        "Grant",
        "Signed authority to do one action on one resource, for a time and within bounds.",
        Shape.Record(
            Claim.Shape.Required("claim", "What was signed."),
            (
                Shape.ListOf(
                    Shape.Record(
                        Shape.Word.Required("protected", "The JWS header, in base64url."),
                        Shape.Word.Required("signature", "The signature, in base64url.")
                    ),
                    minimum: 1
                ) with
                {
                    Maximum = 32,
                }
            ).Required("signatures", "JWS signatures of the canonical claim. One is the issuer's.")
        ),
        (source, problems) => new(new Grant(source, problems), problems)
    );

    private static readonly FieldPath Payload = Spec["claim"]["payload"];

    private readonly Claim? _claim;
    private readonly string? _holder;
    private string? _signedDigest;

    private Grant(JsonElement source, List<Problem> problems)
        : base(source)
    {
        var claim = source.At("spec").At("claim");
        var canonical =
            claim.Exists() && (problems.Count == 0 || StrictJson.Ambiguity(claim) is null)
                ? CanonicalJson.Of(claim)
                : [];
        Ref = Digest.Of(canonical);
        Subject = Did.Parse(claim.Text("sub"));
        Verb = Verb.Find(claim.At("payload").Text("action"));
        Resource = ResourcePattern.Parse(claim.At("payload").Text("resource"));
        _holder = source.At("metadata").At("annotations").Text(HolderAnnotation);
        if (problems.Count > 0)
        {
            Defect = new(Codes.MalformedGrant, problems[0]);
            return;
        }

        _claim = Claim.Read(claim);
        Signers =
        [
            .. source
                .At("spec")
                .At("signatures")
                .Items()
                .Select(entry =>
                    new Jws(entry.Text("protected")!, entry.Text("signature")!).Signer(SignatureType, canonical)
                )
                .OfType<VerifyingKey>()
                .DistinctBy(key => key.Did),
        ];
        IssuerKey = Signers.FirstOrDefault(key => key.Did == _claim.Issuer);

        var start = new[] { _claim.IssuedAt, _claim.NotBefore }.Max();
        Bind = Bind.Read(_claim.RawBind)
            .Intersect(Bind.Of(new Expiry(_claim.Expires), start is null ? null : new NotBefore(start.Value)));
        Defect = FindDefect();
        if (Defect is not null)
            problems.Add(Defect.Problem);
    }

    /// <summary>The grant_ref: the digest of the canonical claim.</summary>
    public Digest Ref { get; }

    /// <summary>Null if unreadable, as are Verb and Resource. They index a defective grant too.</summary>
    public Did? Subject { get; }

    public Verb? Verb { get; }

    public ResourcePattern? Resource { get; }

    public GrantDefect? Defect { get; }

    public bool IsWellFormed => _claim is not null;

    public Claim Claim => _claim ?? throw new InvalidOperationException("A malformed grant has no claim.");

    /// <summary>The keys whose signatures verified.</summary>
    public ImmutableArray<VerifyingKey> Signers { get; private set; } = [];

    /// <summary>Differs whenever the claim or the set of its signers does.</summary>
    public string SignedDigest =>
        _signedDigest ??= Digest
            .Of(
                System.Text.Encoding.UTF8.GetBytes(
                    $"{Ref} {string.Join(' ', Signers.Select(key => key.Id).Order(StringComparer.Ordinal))}"
                )
            )
            .ToString();

    /// <summary>Null unless the issuer signed it.</summary>
    public VerifyingKey? IssuerKey { get; }

    /// <summary>The payload's bind, intersected with the envelope's times.</summary>
    public Bind Bind { get; } = Bind.Unbounded;

    public string Holder =>
        Subject is { IsKey: true } && _holder is { Length: > 0 and <= 63 } ? _holder : Subject?.Short ?? "nobody";

    /// <summary>One claim held twice, perhaps with different co-signatures, is one grant with all of them.</summary>
    public Grant MergedWith(Grant other)
    {
        if (other.IssuerKey is null)
            return this;
        if (IssuerKey is null)
            return other;
        var merged = (Grant)MemberwiseClone();
        merged.Signers = [.. Signers.UnionBy(other.Signers, key => key.Did)];
        merged._signedDigest = null;
        return merged;
    }

    public override string ToString() => $"{Name} ({Ref.Short})";

    private GrantDefect? FindDefect()
    {
        if (IssuerKey is null)
        {
            return new(
                Codes.BadSignature,
                new(Spec["signatures"], "none is the issuer's signature of this claim, which may have been edited")
            );
        }

        if (Verb is null)
        {
            return new(
                Codes.UnknownAction,
                new(
                    Payload["action"],
                    $"{Prose.Quote(Claim.Action)} is not an action; {Spelling.Hint(Claim.Action, Verb.Names)}"
                )
            );
        }

        if (Resource is null)
        {
            return new(
                Codes.UnknownScheme,
                new(Payload["resource"], $"{Prose.Quote(Claim.Resource)} does not start with {ResourcePattern.Scheme}")
            );
        }

        return Bind.Find<UnknownDimension>() is { } unknown
            ? new(
                Codes.UnenforceableBind,
                new(Payload["bind"][unknown.Name], $"unknown dimension; {Spelling.Hint(unknown.Name, Bind.Names)}")
            )
            : null;
    }
}

internal sealed record GrantDefect(string Code, Problem Problem);

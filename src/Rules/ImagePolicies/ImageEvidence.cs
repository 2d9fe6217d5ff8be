using PolicyGate.Formats.Canonical;

namespace PolicyGate.Rules.ImagePolicies;

/// <summary>
/// The cryptographic result for one image under one policy. It holds no verdict: revocation and conditions are applied
/// to it on every request.
/// </summary>
internal sealed record ImageEvidence
{
    /// <summary>The digest that was looked at, which a tag has been resolved to.</summary>
    public Digest? Digest { get; init; }

    /// <summary>What the policy's authorities validly signed about this very image.</summary>
    public ImmutableArray<SignedStatement> Statements { get; init; } = [];

    /// <summary>Why each other signature that was found does not count.</summary>
    public ImmutableArray<string> SetAside { get; init; } = [];

    /// <summary>Why there may be more than was seen.</summary>
    public string? Failure { get; init; }

    /// <summary>Whether other credentials might get past <see cref="Failure"/>.</summary>
    public bool WasRefused { get; init; }

    public static ImageEvidence Failed(string cause) => new() { Failure = cause };
}

/// <param name="Signer">Who signed it.</param>
/// <param name="PredicateType">An attestation's type, or <see cref="Signature"/>.</param>
/// <param name="Predicate">Kept only where a condition reads it.</param>
internal sealed record SignedStatement(ImageSigner Signer, string PredicateType, JsonElement Predicate = default)
{
    /// <summary>The type that cosign gives to a plain signature.</summary>
    public const string Signature = "https://sigstore.dev/cosign/sign/v1";
}

internal abstract record ImageSigner;

internal sealed record KeySigner(ImageKey Key) : ImageSigner
{
    public override string ToString() => Key.ToString();
}

internal sealed record KeylessSigner(string Issuer, string Subject) : ImageSigner
{
    public override string ToString() => $"{Subject} of {Issuer}";
}

using PolicyGate.Formats.Signatures;

namespace PolicyGate.Authority.Revocations;

/// <summary>What an issuer's next bundle follows on from.</summary>
/// <param name="index">The bundles of a policy.</param>
/// <param name="issuer">Who will issue it.</param>
/// <param name="held">Every bundle of that issuer that is known.</param>
/// <param name="own">The one that the issuer kept itself, which the policy may lack.</param>
/// <param name="now">The time.</param>
internal sealed class NextBundle(
    RevocationIndex index,
    string issuer,
    List<AcceptedBundle> held,
    BundleContent? own,
    DateTimeOffset now
)
{
    private readonly List<BundleContent> _revokers =
    [
        .. index
            .Authorities.Select(authority => authority.Issuer)
            .Append(issuer)
            .SelectMany(listed => index.InForce(listed, now).Bundles)
            .Select(bundle => bundle.Content)
            .Append(own)
            .OfType<BundleContent>(),
    ];

    public long Sequence { get; } = checked((held.Max(bundle => (long?)bundle.Content.Sequence) ?? 0) + 1);

    /// <summary>
    /// The last bundle by a key that is not revoked, and all after it. Carrying on from a thief's bundle alone would lift
    /// everything that the thief left out.
    /// </summary>
    public IEnumerable<SignedBundle> Basis
    {
        get
        {
            var sound = held.Where(bundle => !IsRevoked(bundle.Signer, bundle.Content.Sequence));
            var last = sound.Max(bundle => (long?)bundle.Content.Sequence) ?? 0;
            return held.Where(bundle => bundle.Content.Sequence >= last)
                .OrderBy(bundle => bundle.Content.Sequence)
                .Select(bundle => bundle.Bundle);
        }
    }

    public bool MaySign(VerifyingKey key) => !IsRevoked(key, Sequence);

    private bool IsRevoked(VerifyingKey signer, long sequence) =>
        _revokers.Exists(other => (other.Issuer != issuer || other.Sequence < sequence) && other.Revokes(signer, now));
}

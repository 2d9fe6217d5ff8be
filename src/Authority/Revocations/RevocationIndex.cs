using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Authority.Revocations;

/// <summary>The accepted bundles of every issuer.</summary>
internal sealed class RevocationIndex
{
    private readonly Dictionary<string, IssuerBundles> _byIssuer;

    public RevocationIndex(
        TrustPolicy? policy,
        IEnumerable<SignedBundle> bundles,
        IEnumerable<AcceptedBundle> remembered,
        List<Rejection> rejections
    )
    {
        Authorities = policy?.RevocationAuthorities ?? [];

        // Only taking an issuer off a policy forgets its bundles. Deleting and restoring the policy does not.
        List<AcceptedBundle> earlier =
        [
            .. from old in remembered
            let keys = AcceptedBundle.KeysOf(old.Content.Issuer, policy)
            where policy is null || !keys.IsEmpty
            select old with { IsTrusted = keys.Any(key => key.Fingerprint == old.Signer.Fingerprint) },
        ];
        var byPlace = earlier
            .Where(old => old.IsTrusted)
            .ToLookup(old => (old.Content.Issuer, old.Content.Sequence), old => old.Content.Digest);
        List<AcceptedBundle> accepted = [];
        foreach (var bundle in bundles)
        {
            var first = byPlace[(bundle.Content.Issuer, bundle.Content.Sequence)];
            if (AcceptedBundle.Verify(bundle, policy, out var problem) is not { } verified)
            {
                if (policy is not null)
                    rejections.Add(new(bundle, problem!));
            }
            else if (first.Any() && !first.Contains(bundle.Content.Digest))
            {
                rejections.Add(new(bundle, new(FieldPath.Root, Conflict(bundle.Content))));
            }
            else
            {
                accepted.Add(verified);
            }
        }

        accepted.AddRange(earlier);
        _byIssuer = accepted
            .GroupBy(bundle => bundle.Content.Issuer)
            .ToDictionary(same => same.Key, same => new IssuerBundles(same, []));
        var listed = _byIssuer.Where(issuer => Authorities.Any(authority => authority.Issuer == issuer.Key)).ToList();
        foreach (var (issuer, own) in listed)
        {
            _byIssuer[issuer] = new(
                own.All,
                [.. listed.Where(other => other.Key != issuer).Select(other => other.Value)]
            );
        }
    }

    public ImmutableArray<RevocationAuthority> Authorities { get; }

    public IEnumerable<AcceptedBundle> All => _byIssuer.Values.SelectMany(issuer => issuer.All);

    public static string Conflict(BundleContent bundle) =>
        $"{bundle.Issuer} already has a different bundle {bundle.Sequence}, so this one changes nothing. Sign its entries under a higher sequence";

    /// <summary>Whether a different trusted bundle of its issuer already has this sequence.</summary>
    public bool Conflicts(BundleContent bundle) =>
        Of(bundle.Issuer).Where(held => held.IsTrusted && held.Content.Sequence == bundle.Sequence).ToList()
            is { Count: > 0 } same
        && !same.Exists(held => held.Content.Digest == bundle.Digest);

    /// <summary>The trusted bundle in force that has taken this one's place, if any.</summary>
    public BundleContent? Superseding(BundleContent bundle, DateTimeOffset now) =>
        InForce(bundle.Issuer, now).Bundles is [{ IsTrusted: true } first, ..]
        && first.Content.Sequence > bundle.Sequence
            ? first.Content
            : null;

    /// <summary>When a bundle or an entry next starts or ends. Null if none will.</summary>
    public DateTimeOffset? NextChange(DateTimeOffset now) => Current(now).Min(bundle => bundle.Content.NextChange(now));

    public RevocationView At(DateTimeOffset now) => new(this, now);

    public ImmutableArray<AcceptedBundle> Of(string issuer) => _byIssuer.GetValueOrDefault(issuer)?.All ?? [];

    public InForce InForce(string issuer, DateTimeOffset now) =>
        _byIssuer.GetValueOrDefault(issuer)?.At(now) ?? Revocations.InForce.Nothing;

    /// <summary>The bundles that matter now or will later: what the next snapshot must remember.</summary>
    public IEnumerable<AcceptedBundle> Current(DateTimeOffset now) =>
        _byIssuer.Values.SelectMany(issuer =>
            issuer.At(now).Bundles.Concat(issuer.All.Where(bundle => bundle.Content.ValidFrom > now))
        );
}

using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Authority.Revocations;

/// <summary>The accepted bundles of every issuer.</summary>
internal sealed class RevocationIndex
{
    private readonly TrustPolicy? _policy;
    private readonly ImmutableArray<RevocationAuthority> _listed;
    private readonly Dictionary<string, IssuerBundles> _byIssuer;

    public RevocationIndex(
        TrustPolicy? policy,
        IEnumerable<SignedBundle> bundles,
        IEnumerable<AcceptedBundle> remembered,
        List<Rejection> rejections,
        IEnumerable<AcceptedBundle>? vouched = null
    )
    {
        (_policy, _listed) = (policy, RevocationAuthority.WithOwnKeys(policy?.RevocationAuthorities ?? []));

        // Only taking an issuer off a policy forgets its bundles. Deleting and restoring the policy does not.
        List<AcceptedBundle> earlier =
        [
            .. from old in remembered
            let keys = AcceptedBundle.KeysOf(old.Content.Issuer, policy)
            where policy is null || !keys.IsEmpty
            select old with { IsTrusted = keys.Any(key => key.Fingerprint == old.Signer.Fingerprint) },
            .. vouched ?? [],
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
            else if (!bundle.IsReceived && first.Any() && !first.Contains(bundle.Content.Digest))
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
        Authorities =
        [
            .. _listed.Where(each =>
                _byIssuer.ContainsKey(each.Issuer) || policy!.RevocationAuthorities.Contains(each)
            ),
        ];
        var listed = _byIssuer.Where(issuer => Lists(issuer.Key)).ToList();
        foreach (var (issuer, own) in listed)
        {
            _byIssuer[issuer] = new(
                own.All,
                [.. listed.Where(other => other.Key != issuer).Select(other => other.Value)]
            );
        }
    }

    /// <summary>Those that the policy names, and those of their own keys that have signed a bundle.</summary>
    public ImmutableArray<RevocationAuthority> Authorities { get; }

    public IEnumerable<AcceptedBundle> All => _byIssuer.Values.SelectMany(issuer => issuer.All);

    public static string Conflict(BundleContent bundle) =>
        $"{bundle.Issuer} already has a different bundle {bundle.Sequence}, so this one changes nothing. "
        + "Merge the two: run policygate revoke again with this cluster's --context, and apply what it writes";

    /// <summary>Whether an issuer may revoke anything.</summary>
    public bool Lists(string issuer) => _listed.Any(authority => authority.Issuer == issuer);

    /// <summary>The bundles in force that may revoke anything.</summary>
    public IEnumerable<BundleContent> Authoritative(DateTimeOffset now) =>
        Authorities.SelectMany(authority => InForce(authority.Issuer, now).Bundles).Select(held => held.Content);

    /// <summary>With more bundles, whose keys the caller has checked.</summary>
    public RevocationIndex With(params IEnumerable<AcceptedBundle> more) => new(_policy, [], All, [], more);

    public RevocationIndex Under(TrustPolicy policy) => new(policy, [], All, []);

    /// <summary>
    /// Whether a different trusted bundle of its issuer already has this sequence. A peer's is taken even so, because
    /// its author is not there to be told, and the entries of both apply.
    /// </summary>
    public bool Conflicts(SignedBundle bundle) =>
        !bundle.IsReceived
        && Of(bundle.Content.Issuer)
            .Where(held => held.IsTrusted && held.Content.Sequence == bundle.Content.Sequence)
            .ToList()
            is { Count: > 0 } same
        && !same.Exists(held => held.Content.Digest == bundle.Content.Digest);

    /// <summary>The trusted bundle in force that has taken this one's place, if any.</summary>
    public BundleContent? Superseding(BundleContent bundle, DateTimeOffset now) =>
        InForce(bundle.Issuer, now)
            .Newest.Select(held => held.Content)
            .FirstOrDefault(newer => newer.Sequence > bundle.Sequence && newer.AccountsFor(bundle));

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

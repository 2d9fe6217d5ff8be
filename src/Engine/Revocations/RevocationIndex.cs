namespace PolicyGate.Engine.Revocations;

/// <summary>The accepted bundles of every issuer.</summary>
internal sealed class RevocationIndex
{
    private readonly Dictionary<string, IssuerBundles> _byIssuer;

    public RevocationIndex(TrustPolicy? policy, IEnumerable<SignedBundle> bundles, IEnumerable<AcceptedBundle> remembered, List<Rejection> rejections)
    {
        Authorities = policy?.RevocationAuthorities ?? [];
        List<AcceptedBundle> accepted = [];
        foreach (var bundle in bundles)
        {
            if (AcceptedBundle.Verify(bundle, policy, out var problem) is { } verified) accepted.Add(verified);
            else if (policy is not null) rejections.Add(new(bundle, problem!));
        }

        // Only taking an issuer off a policy forgets its bundles. Deleting and restoring the policy does not.
        accepted.AddRange(
            from old in remembered
            let keys = AcceptedBundle.KeysOf(old.Content.Issuer, policy)
            where policy is null || !keys.IsEmpty
            select old with { IsTrusted = keys.Any(key => key.Fingerprint == old.Signer.Fingerprint) });
        _byIssuer = accepted.GroupBy(bundle => bundle.Content.Issuer).ToDictionary(same => same.Key, same => new IssuerBundles(same));
    }

    public ImmutableArray<RevocationAuthority> Authorities { get; }

    public RevocationView At(DateTimeOffset now) => new(this, now);

    public ImmutableArray<AcceptedBundle> Of(string issuer) => _byIssuer.GetValueOrDefault(issuer)?.All ?? [];

    public InForce InForce(string issuer, DateTimeOffset now) => _byIssuer.GetValueOrDefault(issuer)?.At(now) ?? Revocations.InForce.Nothing;

    /// <summary>The bundles that matter now or will later: what the next snapshot must remember.</summary>
    public IEnumerable<AcceptedBundle> Current(DateTimeOffset now) =>
        _byIssuer.Values.SelectMany(issuer => issuer.At(now).Bundles.Concat(issuer.All.Where(bundle => bundle.Content.ValidFrom > now)));
}

namespace PolicyGate.Authority.Revocations;

/// <summary>One issuer's bundles, and which of them are in force at a given time.</summary>
internal sealed class IssuerBundles
{
    private readonly IReadOnlyList<IssuerBundles> _others;
    private readonly DateTimeOffset[] _changes;
    private readonly InForce?[] _periods;

    /// <param name="bundles">The issuer's.</param>
    /// <param name="others">The other listed authorities, who may revoke this one's keys.</param>
    public IssuerBundles(IEnumerable<AcceptedBundle> bundles, IReadOnlyList<IssuerBundles> others)
    {
        _others = others;
        All = [.. bundles.DistinctBy(bundle => bundle.Content.Digest).OrderBy(bundle => bundle.Content.Sequence)];
        var signers = All.Select(bundle => bundle.Signer).DistinctBy(key => key.Fingerprint).ToList();
        var keyEntries = All.Concat(others.SelectMany(other => other.All))
            .SelectMany(bundle => signers.SelectMany(bundle.Content.OfKey));
        var times = keyEntries
            .SelectMany(entry => new[] { entry.From, entry.Until })
            .Concat(others.SelectMany(other => other._changes));
        _changes = [.. All.Select(bundle => bundle.Content.ValidFrom).Union(times).Order()];
        _periods = new InForce[_changes.Length + 1];
    }

    public ImmutableArray<AcceptedBundle> All { get; }

    public InForce At(DateTimeOffset now)
    {
        var found = Array.BinarySearch(_changes, now);
        return _periods[found >= 0 ? found + 1 : ~found] ??= Choose(now);
    }

    /// <summary>
    /// A bundle whose key has left the policy stays until a trusted one takes its place. That must be a later one, or
    /// removing a key would let an old bundle back in.
    /// </summary>
    private InForce Choose(DateTimeOffset now)
    {
        var valid = All.Where(bundle => bundle.Content.ValidFrom <= now).ToLookup(bundle => bundle.IsTrusted);
        var trusted = Highest(valid[true], now);
        var standing = Highest(valid[false], now)
            .Bundles.Where(old => !trusted.Newest.Any(bundle => TakesOver(bundle.Content, old, now)));
        return trusted with { Bundles = [.. trusted.Bundles, .. standing] };
    }

    /// <summary>
    /// Revoking the key is the way out from under a thief's bundle, whatever its date and its entries.
    /// </summary>
    private static bool TakesOver(BundleContent bundle, AcceptedBundle old, DateTimeOffset now) =>
        bundle.Revokes(old.Signer, now)
        || (bundle.IssuedAt, bundle.Sequence).CompareTo((old.Content.IssuedAt, old.Content.Sequence)) > 0
            && bundle.AccountsFor(old.Content);

    /// <summary>
    /// The highest sequence is the whole truth, with exceptions that can only revoke more. Bundles that share it all
    /// apply. One that lists its lifts leaves in force an earlier one whose entries it forgot. And a bundle whose key
    /// an earlier one or another authority revoked lifts nothing, or a thief could undo that revocation.
    /// </summary>
    private InForce Highest(IEnumerable<AcceptedBundle> bundles, DateTimeOffset now)
    {
        var outside = _others.SelectMany(other => other.At(now).Bundles).ToList();
        List<AcceptedBundle> applying = [];
        ImmutableArray<AcceptedBundle> newest = [];
        foreach (var same in bundles.GroupBy(bundle => bundle.Content.Sequence))
        {
            var sound = same.Where(bundle =>
                    !applying.Concat(outside).Any(earlier => earlier.Content.Revokes(bundle.Signer, now))
                )
                .ToList();
            if (sound.Count > 0)
                newest = [.. sound];
            applying.RemoveAll(earlier => sound.Exists(bundle => bundle.Content.AccountsFor(earlier.Content)));
            applying.AddRange(same);
        }

        return new([.. applying], newest);
    }
}

/// <param name="Bundles">All whose entries apply.</param>
/// <param name="Newest">Those of the highest sequence that a trusted key signed, and one that is not revoked.</param>
internal sealed record InForce(ImmutableArray<AcceptedBundle> Bundles, ImmutableArray<AcceptedBundle> Newest)
{
    public static readonly InForce Nothing = new([], []);

    /// <summary>Whether one of them came after the newest, from a revoked key.</summary>
    public bool HasRevokedSigner =>
        Bundles.Any(bundle =>
            bundle.IsTrusted && Newest.All(newest => newest.Content.Sequence < bundle.Content.Sequence)
        );

    public DateTimeOffset FreshUntil { get; } =
        Newest.Min(bundle => (DateTimeOffset?)bundle.Content.ExpiresAt) ?? DateTimeOffset.MinValue;
}

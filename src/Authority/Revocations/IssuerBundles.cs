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
    /// The highest sequence is the whole truth, with two exceptions that can only revoke more. Bundles that share it all
    /// apply. And a bundle whose key an earlier one or another authority revoked lifts nothing, or a thief could undo that revocation.
    /// </summary>
    private InForce Choose(DateTimeOffset now)
    {
        var valid = All.Where(bundle => bundle.Content.ValidFrom <= now).ToList();
        var anyTrusted = valid.Any(bundle => bundle.IsTrusted);
        var outside = _others.SelectMany(other => other.At(now).Bundles).ToList();
        List<AcceptedBundle> applying = [];
        var freshUntil = DateTimeOffset.MinValue;
        foreach (
            var same in valid.Where(bundle => bundle.IsTrusted == anyTrusted).GroupBy(bundle => bundle.Content.Sequence)
        )
        {
            var sound = same.Where(bundle =>
                    !applying.Concat(outside).Any(earlier => earlier.Content.Revokes(bundle.Signer, now))
                )
                .ToList();
            if (sound.Count > 0)
            {
                applying.Clear();
                if (anyTrusted)
                    freshUntil = sound.Min(bundle => bundle.Content.ExpiresAt);
            }

            applying.AddRange(same);
        }

        return new([.. applying], freshUntil);
    }
}

internal sealed record InForce(ImmutableArray<AcceptedBundle> Bundles, DateTimeOffset FreshUntil)
{
    public static readonly InForce Nothing = new([], DateTimeOffset.MinValue);
}

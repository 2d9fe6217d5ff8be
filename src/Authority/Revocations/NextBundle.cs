using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Authority.Revocations;

/// <summary>
/// An issuer's next bundle: every entry of the earlier ones that nobody has lifted, and the changes to them.
/// </summary>
internal sealed class NextBundle
{
    private readonly string _issuer;
    private readonly DateTimeOffset _now;
    private readonly List<BundleContent> _revokers;
    private readonly List<BundleEntry> _entries;
    private LiftList _lifts;

    /// <param name="index">Every bundle that is known, those that are kept too.</param>
    /// <param name="issuer">Who will issue it.</param>
    /// <param name="kept">Bundles whose entries stay unless a later one says that it lifts them.</param>
    /// <param name="now">The time.</param>
    public NextBundle(RevocationIndex index, string issuer, IReadOnlyList<BundleContent> kept, DateTimeOffset now)
    {
        (_issuer, _now) = (issuer, now);
        _revokers = [.. index.Authoritative(now), .. index.InForce(issuer, now).Bundles.Select(held => held.Content)];
        var held = index.Of(issuer).Select(each => each.Content).ToList();
        var adopted = kept.Where(bundle => bundle.Issuer == issuer)
            .ExceptBy(held.Select(each => each.Digest), each => each.Digest);
        Sequence = checked((held.Concat(adopted).Max(bundle => (long?)bundle.Sequence) ?? 0) + 1);

        // A bundle of a revoked key, or one that forgot an entry, leaves the one before it in force. Both carry on.
        List<BundleContent> basis =
        [
            .. index.Current(now).Select(each => each.Content).Where(bundle => bundle.Issuer == issuer),
            .. kept,
        ];
        List<BundleContent> lifters = [.. index.InForce(issuer, now).Newest.Select(each => each.Content), .. adopted];
        Newest = lifters.Concat(basis).FirstOrDefault();
        _entries =
        [
            .. basis
                .DistinctBy(bundle => bundle.Digest)
                .SelectMany(bundle => bundle.Entries.Where(entry => !lifters.Exists(other => other.Lifts(entry))))
                .DistinctBy(entry => entry.Key),
        ];
        _lifts = new(
            lifters.Max(bundle => (long?)(bundle.Lifted?.Since ?? bundle.Sequence)) ?? 0,
            [.. lifters.SelectMany(bundle => bundle.Lifted?.Keys ?? [])]
        );
    }

    public long Sequence { get; }

    /// <summary>The bundle that it follows. Null for an issuer's first.</summary>
    public BundleContent? Newest { get; }

    public IReadOnlyList<BundleEntry> Entries => _entries;

    public bool MaySign(VerifyingKey key) => !_revokers.Exists(bundle => bundle.Revokes(key, _now));

    /// <summary>Removes the entries with one of these ids, and returns them.</summary>
    public List<BundleEntry> Lift(IReadOnlyCollection<string> ids)
    {
        var lifted = _entries.FindAll(entry => ids.Contains(entry.Id));
        _entries.RemoveAll(lifted.Contains);
        _lifts = _lifts with { Keys = _lifts.Keys.Union(lifted.Select(entry => entry.Key)) };
        return lifted;
    }

    /// <summary>The entry must have the shape of one.</summary>
    public BundleEntry Add(JsonObject written)
    {
        // Revoking again within the second would otherwise give the very entry that was lifted.
        if (_lifts.Keys.Contains(new BundleEntry(written.ToElement()).Key))
            (written["metadata"] ??= new JsonObject())[LiftList.Prefix + "sequence"] = Sequence;
        _entries.Add(new(written.ToElement()));
        return _entries[^1];
    }

    /// <param name="head">The bundle's own fields, such as its times and its notes.</param>
    public JsonObject ToJson(JsonObject head)
    {
        var metadata = _lifts.ToMetadata();
        foreach (var (name, value) in head["metadata"] as JsonObject ?? [])
            metadata[name] = value?.DeepClone();
        var bundle = new JsonObject
        {
            ["schemaVersion"] = BundleContent.SchemaVersion,
            ["issuer"] = _issuer,
            ["sequence"] = Sequence,
        };
        foreach (var (name, value) in head)
            bundle[name] = value?.DeepClone();
        bundle["metadata"] = metadata;
        bundle["revocations"] = _entries
            .OrderBy(entry => entry.Json.Text("category"), StringComparer.Ordinal)
            .ThenBy(entry => entry.Id, StringComparer.Ordinal)
            .Select(entry => entry.Json.ToNode()!)
            .ToJsonArray();
        return bundle.WithoutNulls();
    }
}

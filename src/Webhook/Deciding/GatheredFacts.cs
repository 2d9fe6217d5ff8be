using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Images;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Webhook.Deciding;

/// <summary>What one request has learnt so far. A count is taken as zero until spending shows otherwise.</summary>
internal sealed class GatheredFacts(IPolicySource source, GatheredImages images) : IFacts
{
    private Dictionary<ObjectKey, LookupResult>? _fetched;
    private Dictionary<Digest, long>? _uses;

    /// <summary>Objects that the last decision asked for in vain.</summary>
    public HashSet<ObjectKey>? Missing { get; private set; }

    public bool IsComplete => Missing is null && images.IsComplete;

    public IImageFacts Images => images;

    public string? CannotCount { get; set; }

    public bool KeepsCount => true;

    public long UsesOf(Digest grantRef) => _uses?.GetValueOrDefault(grantRef) ?? 0;

    public LookupResult Find(ObjectKey key)
    {
        if (_fetched is not null && _fetched.TryGetValue(key, out var fetched))
            return fetched;
        if (source.Peek(key) is { } known)
            return known;
        (Missing ??= []).Add(key);
        return new(default, "it has not been fetched");
    }

    public void Learn(Digest grantRef, long count) => (_uses ??= [])[grantRef] = count;

    /// <summary>
    /// False if nothing was missing. Objects come first, so a slow registry cannot use up their time.
    /// </summary>
    public async Task<bool> FetchMissingAsync(CancellationToken cancel)
    {
        if (Missing is not { } keys)
            return await images.FetchMissingAsync(cancel);
        Missing = null;
        foreach (var key in keys)
            (_fetched ??= [])[key] = await source.FetchAsync(key, cancel);
        return true;
    }
}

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
    private const int MostReviews = 32;

    private Dictionary<ObjectKey, LookupResult>? _fetched;
    private Dictionary<AccessQuestion, LookupResult?>? _reviews;
    private Dictionary<Digest, long>? _uses;

    /// <summary>Objects that the last decision asked for in vain.</summary>
    public HashSet<ObjectKey>? Missing { get; private set; }

    public bool IsComplete => Missing is null && _reviews?.ContainsValue(null) != true && images.IsComplete;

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

    public LookupResult Review(AccessQuestion question)
    {
        if (!(_reviews ??= []).TryGetValue(question, out var answer))
        {
            if (_reviews.Count == MostReviews)
                return new(default, $"the rules may ask {MostReviews} questions about one request, and have");
            _reviews[question] = null;
        }

        return answer ?? new(default, "it has not been asked");
    }

    public void Learn(Digest grantRef, long count) => (_uses ??= [])[grantRef] = count;

    /// <summary>
    /// False if nothing was missing. Objects and reviews come first, so a slow registry cannot use up their time.
    /// </summary>
    public async Task<bool> FetchMissingAsync(CancellationToken cancel)
    {
        if (Missing is not { } keys)
            return await ReviewMissingAsync(cancel) || await images.FetchMissingAsync(cancel);
        Missing = null;
        foreach (var key in keys)
            (_fetched ??= [])[key] = await source.FetchAsync(key, cancel);
        return true;
    }

    private async Task<bool> ReviewMissingAsync(CancellationToken cancel)
    {
        if (_reviews?.ContainsValue(null) != true)
            return false;
        List<AccessQuestion> open = [.. _reviews.Keys.Where(question => _reviews[question] is null)];
        var answers = await Task.WhenAll(open.Select(question => source.ReviewAsync(question, cancel)));
        foreach (var (question, answer) in open.Zip(answers))
            _reviews[question] = answer;
        return true;
    }
}

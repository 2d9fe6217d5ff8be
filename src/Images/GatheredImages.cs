using PolicyGate.Images.Lookups;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images;

/// <summary>What one request, check or scan has learnt about images so far. It is for one thread at a time.</summary>
internal sealed class GatheredImages(ImageVerifier verifier, TimeProvider time) : IImageFacts
{
    private const int AtOnce = 8;

    private static readonly ImageEvidence Unfetched = ImageEvidence.Failed("its signatures have not been fetched");

    private readonly DateTimeOffset _recently = time.GetUtcNow() - Limits.Brief;
    private Dictionary<ImageQuery, (ImageEvidence Evidence, DateTimeOffset At)>? _known;
    private HashSet<ImageQuery>? _missing;

    /// <summary>Whether the last decision had all that it asked for.</summary>
    public bool IsComplete => _missing is null;

    public static string TooSlow(ImageReference image) => $"{ImageCoverage.RegistryOf(image)} did not answer in time";

    public ImageEvidence Find(ImageQuery query)
    {
        _known ??= [];
        if (_known.TryGetValue(query, out var known))
            return known.Evidence;
        if (verifier.Peek(query) is { } cached)
            return (_known[query] = (cached.Value, cached.At)).Evidence;
        (_missing ??= []).Add(query);
        return Unfetched;
    }

    public void MarkUnsatisfied(ImageQuery query)
    {
        if (_known?.TryGetValue(query, out var known) == true && known.At < _recently)
            (_missing ??= []).Add(query);
    }

    /// <summary>False if nothing was missing. What is late is recorded as a failure, and nothing is thrown.</summary>
    public async Task<bool> FetchMissingAsync(CancellationToken deadline)
    {
        if (_missing is not { } queries)
            return false;
        _missing = null;
        var known = _known!;
        var work = queries.Select(query => (Query: query, Earlier: known.GetValueOrDefault(query).Evidence)).ToList();
        await Parallel.ForEachAsync(
            work,
            new ParallelOptions { MaxDegreeOfParallelism = AtOnce },
            async (each, _) =>
            {
                var answer = await FetchAsync(each.Query, each.Earlier, deadline);
                lock (known)
                    known[each.Query] = answer;
            }
        );
        return true;
    }

    /// <summary>Decides, fetches what that lacked, and decides again until nothing is lacking.</summary>
    public async Task<T> SettleAsync<T>(Func<T> decide, CancellationToken deadline)
    {
        var outcome = decide();
        while (await FetchMissingAsync(deadline))
            outcome = decide();
        return outcome;
    }

    /// <summary>An answer to a doubt counts as current whatever it is, so that the rounds end.</summary>
    private async Task<(ImageEvidence, DateTimeOffset)> FetchAsync(
        ImageQuery query,
        ImageEvidence? doubted,
        CancellationToken deadline
    )
    {
        try
        {
            deadline.ThrowIfCancellationRequested();
            var held = await verifier.FetchAsync(
                query,
                doubted is null ? DateTimeOffset.MinValue : _recently,
                deadline
            );
            return (held.Value, doubted is null ? held.At : _recently);
        }
        catch (OperationCanceledException)
        {
            return ((doubted ?? Unfetched) with { Failure = TooSlow(query.Image) }, _recently);
        }
    }
}

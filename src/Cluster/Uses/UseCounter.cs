using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Formats.Canonical;

namespace PolicyGate.Cluster.Uses;

/// <summary>Counts of uses that every replica shares and that outlive them.</summary>
internal interface IUseStore
{
    /// <summary>
    /// Atomically replaces a grant's count with what <paramref name="change"/> makes of it, and returns the count before.
    /// Throws <see cref="UseStoreException"/> if it cannot.
    /// </summary>
    Task<long> ChangeAsync(Grant grant, Func<long, long> change, CancellationToken cancel);
}

internal sealed class UseStoreException(string message, Exception? cause = null) : Exception(message, cause);

/// <summary>Spends one use of every link of a chain, or of none. A failure midway can only count too many.</summary>
internal sealed class UseCounter(IUseStore store)
{
    private const int Lanes = 64;

    /// <summary>Requests for one grant take turns here, so that only replicas compete in the store.</summary>
    private readonly SemaphoreSlim[] _turns = [.. Enumerable.Range(0, Lanes).Select(_ => new SemaphoreSlim(1))];

    /// <summary>Null if the uses are spent. Otherwise a grant that is used up, with its count.</summary>
    public async Task<(Digest GrantRef, long Count)?> SpendAsync(
        IReadOnlyList<UseLimit> useLimits,
        bool dryRun,
        CancellationToken cancel
    )
    {
        List<Grant> spent = [];

        // The leaf is the least shared, so a use that is given back seldom keeps another request out meanwhile.
        foreach (var (grant, limit) in useLimits.OrderBy(useLimit => useLimit.Grant.Claim.Parent is null))
        {
            var before = await ChangeAsync(grant, count => count < limit && !dryRun ? count + 1 : count, cancel);
            if (before >= limit)
            {
                foreach (var earlier in spent)
                    await ChangeAsync(earlier, count => Math.Max(0, count - 1), cancel);
                return (grant.Ref, before);
            }

            if (!dryRun)
                spent.Add(grant);
        }

        return null;
    }

    private async Task<long> ChangeAsync(Grant grant, Func<long, long> change, CancellationToken cancel)
    {
        var turn = _turns[(uint)grant.Ref.GetHashCode() % Lanes];
        await turn.WaitAsync(cancel);
        try
        {
            return await store.ChangeAsync(grant, change, cancel);
        }
        finally
        {
            turn.Release();
        }
    }
}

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

/// <summary>Spends one use of every link of a chain, or of none. A store that fails can only count too many.</summary>
internal sealed class UseCounter(IUseStore store)
{
    private const int Lanes = 64;

    private static readonly TimeSpan LongestReturn = TimeSpan.FromSeconds(30);

    /// <summary>Requests for one grant take turns here, so that only replicas compete in the store.</summary>
    private readonly SemaphoreSlim[] _turns = [.. Enumerable.Range(0, Lanes).Select(_ => new SemaphoreSlim(1))];

    /// <summary>Null if the uses are spent. Otherwise a grant that is used up, with its count.</summary>
    public async Task<(Digest GrantRef, long Count)?> SpendAsync(
        IReadOnlyList<UseLimit> useLimits,
        bool dryRun,
        CancellationToken cancel
    )
    {
        List<UseLimit> spent = [];
        try
        {
            // The leaf is the least shared, so a use that is given back seldom keeps another request out meanwhile.
            foreach (var useLimit in useLimits.OrderBy(useLimit => useLimit.Grant.Claim.Parent is null))
            {
                var (grant, limit) = useLimit;
                var before = await ChangeAsync(grant, count => count < limit && !dryRun ? count + 1 : count, cancel);
                if (before >= limit)
                    return (grant.Ref, before);
                if (!dryRun)
                    spent.Add(useLimit);
            }

            spent.Clear();
            return null;
        }
        finally
        {
            await GiveBackAsync(spent, cancel);
        }
    }

    /// <summary>Returns the uses of a request that is not admitted after all.</summary>
    /// <param name="spent">What was spent for it.</param>
    /// <param name="patience">Ends the caller's wait. The work goes on.</param>
    public async Task GiveBackAsync(IReadOnlyList<UseLimit> spent, CancellationToken patience) =>
        await Task.WhenAll(spent.Select(useLimit => GiveBackAsync(useLimit.Grant)))
            .WaitAsync(patience)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

    /// <summary>It is tried once, since a write that seems to have failed may have been stored.</summary>
    private async Task GiveBackAsync(Grant grant)
    {
        using var deadline = new CancellationTokenSource(LongestReturn);
        await ChangeAsync(grant, count => Math.Max(0, count - 1), deadline.Token);
    }

    private async Task<long> ChangeAsync(Grant grant, Func<long, long> change, CancellationToken cancel)
    {
        var turn = _turns[(uint)grant.Ref.GetHashCode() % Lanes];
        await turn.WaitAsync(cancel);
        try
        {
            // A store that was slow to lock must not spend for a request that has been denied meanwhile.
            return await store.ChangeAsync(
                grant,
                count =>
                {
                    cancel.ThrowIfCancellationRequested();
                    return change(count);
                },
                cancel
            );
        }
        finally
        {
            turn.Release();
        }
    }
}

using System.Threading.RateLimiting;
using PolicyGate.Cluster.Hosting;

namespace PolicyGate.Operator;

/// <summary>The limits on one kind of request, so that a flood of it blocks no other. Nothing is queued.</summary>
/// <param name="rateOfOne">Requests a second from one address. Null for any number.</param>
/// <param name="rateInAll">The same from all addresses together.</param>
internal sealed class RouteLimit(int? rateOfOne, int? rateInAll) : IDisposable
{
    public const int MostOfOne = 32;
    public const int MostInAll = 64;

    /// <summary>How many seconds' worth of requests may come together.</summary>
    public const int BurstSeconds = 4;

    private readonly ConcurrencyLimit _concurrency = new(MostInAll, MostOfOne);
    private readonly PartitionedRateLimiter<IPAddress> _ofOne = Limiter(rateOfOne, address => address);
    private readonly PartitionedRateLimiter<IPAddress> _inAll = Limiter(rateInAll, _ => IPAddress.Any);

    /// <summary>Null if it must be refused. Requests over an address's own rate do not count against others.</summary>
    public IDisposable? TryEnter(IPAddress caller) =>
        Allows(_ofOne, caller) && Allows(_inAll, caller) ? _concurrency.TryEnter(caller) : null;

    public void Dispose()
    {
        _ofOne.Dispose();
        _inAll.Dispose();
    }

    private static bool Allows(PartitionedRateLimiter<IPAddress> limiter, IPAddress caller)
    {
        using var lease = limiter.AttemptAcquire(caller);
        return lease.IsAcquired;
    }

    private static PartitionedRateLimiter<IPAddress> Limiter(int? rate, Func<IPAddress, IPAddress> bucketOf) =>
        PartitionedRateLimiter.Create<IPAddress, IPAddress>(caller =>
            rate is { } perSecond
                ? RateLimitPartition.GetTokenBucketLimiter(
                    bucketOf(caller),
                    _ =>
                        new()
                        {
                            TokenLimit = BurstSeconds * perSecond,
                            TokensPerPeriod = perSecond,
                            ReplenishmentPeriod = TimeSpan.FromSeconds(1),
                        }
                )
                : RateLimitPartition.GetNoLimiter(IPAddress.Any)
        );
}

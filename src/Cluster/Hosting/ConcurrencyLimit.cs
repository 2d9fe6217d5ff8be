namespace PolicyGate.Cluster.Hosting;

/// <summary>Bounds what is under way at once, in all and for each caller. Nothing waits or is queued.</summary>
internal sealed class ConcurrencyLimit(long mostInAll, long mostOfOne = long.MaxValue)
{
    private readonly Dictionary<object, long> _held = [];
    private long _total;

    /// <summary>A lease, to be disposed once. Null if it would exceed a limit.</summary>
    /// <param name="caller">Whose share it counts against. Without one, only the total is limited.</param>
    /// <param name="weight">How much it counts for, such as its size in bytes.</param>
    public IDisposable? TryEnter(object? caller = null, long weight = 1)
    {
        lock (_held)
        {
            if (
                _total + weight > mostInAll
                || caller is not null && _held.GetValueOrDefault(caller) + weight > mostOfOne
            )
            {
                return null;
            }

            Add(caller, weight);
            return new Lease(this, caller, weight);
        }
    }

    private void Add(object? caller, long weight)
    {
        lock (_held)
        {
            _total += weight;
            if (caller is not null && (_held[caller] = _held.GetValueOrDefault(caller) + weight) == 0)
                _held.Remove(caller);
        }
    }

    private sealed class Lease(ConcurrencyLimit limit, object? caller, long weight) : IDisposable
    {
        public void Dispose() => limit.Add(caller, -weight);
    }
}

namespace PolicyGate.Images.Lookups;

/// <param name="Value">The result.</param>
/// <param name="At">When it was last tried for.</param>
/// <param name="Until">When it expires.</param>
/// <param name="Weight">Roughly its size in bytes.</param>
internal sealed record CacheEntry<T>(T Value, DateTimeOffset At, DateTimeOffset Until, long Weight);

/// <summary>A least-recently-used cache with a weight limit. Concurrent requests share one fetch.</summary>
internal sealed class MergingCache<TKey, TValue>(long capacity, TimeProvider time)
    where TKey : notnull
{
    private readonly Lock _lock = new();
    private readonly LinkedList<(TKey Key, CacheEntry<TValue> Held)> _byUse = [];
    private readonly Dictionary<TKey, LinkedListNode<(TKey Key, CacheEntry<TValue> Held)>> _entries = [];
    private readonly Dictionary<TKey, Task<CacheEntry<TValue>>> _running = [];
    private long _weight;

    public CacheEntry<TValue>? Peek(TKey key)
    {
        lock (_lock)
        {
            if (!_entries.TryGetValue(key, out var node) || node.Value.Held.Until <= time.GetUtcNow())
                return null;
            _byUse.Remove(node);
            _byUse.AddLast(node);
            return node.Value.Held;
        }
    }

    /// <param name="key">What is wanted.</param>
    /// <param name="since">A result from before this is fetched again.</param>
    /// <param name="fetch">Given the result that it replaces, if that has not expired. It must limit its own time.</param>
    public Task<CacheEntry<TValue>> GetAsync(
        TKey key,
        DateTimeOffset since,
        Func<CacheEntry<TValue>?, Task<CacheEntry<TValue>>> fetch
    )
    {
        lock (_lock)
        {
            var held = Peek(key);
            if (held?.At >= since)
                return Task.FromResult(held);
            return _running.GetValueOrDefault(key)
                ?? (_running[key] = Task.Run(() => RunAsync(key, () => fetch(held))));
        }
    }

    private async Task<CacheEntry<TValue>> RunAsync(TKey key, Func<Task<CacheEntry<TValue>>> fetch)
    {
        try
        {
            var held = await fetch();
            Store(key, held);
            return held;
        }
        finally
        {
            lock (_lock)
                _running.Remove(key);
        }
    }

    private void Store(TKey key, CacheEntry<TValue> held)
    {
        lock (_lock)
        {
            Drop(key);
            if (held.Until <= held.At)
                return;
            _entries[key] = _byUse.AddLast((key, held));
            _weight += held.Weight;
            while (_weight > capacity)
                Drop(_byUse.First!.Value.Key);
        }
    }

    private void Drop(TKey key)
    {
        if (!_entries.Remove(key, out var node))
            return;
        _byUse.Remove(node);
        _weight -= node.Value.Held.Weight;
    }
}

namespace PolicyGate.Images;

/// <param name="Value">The result.</param>
/// <param name="At">When it was last tried for.</param>
/// <param name="Until">When it lapses.</param>
/// <param name="Weight">Roughly its size in bytes.</param>
internal sealed record Held<T>(T Value, DateTimeOffset At, DateTimeOffset Until, long Weight);

/// <summary>
/// Keeps results up to a total weight, dropping the least recently used, and runs one fetch for a key at a time.
/// </summary>
internal sealed class MergingCache<TKey, TValue>(long capacity, TimeProvider time)
    where TKey : notnull
{
    private readonly Lock _lock = new();
    private readonly LinkedList<(TKey Key, Held<TValue> Held)> _byUse = [];
    private readonly Dictionary<TKey, LinkedListNode<(TKey Key, Held<TValue> Held)>> _entries = [];
    private readonly Dictionary<TKey, Task<Held<TValue>>> _running = [];
    private long _weight;

    public Held<TValue>? Peek(TKey key)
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
    /// <param name="fetch">Given the result that it replaces, if that has not lapsed. It must limit its own time.</param>
    public Task<Held<TValue>> GetAsync(TKey key, DateTimeOffset since, Func<Held<TValue>?, Task<Held<TValue>>> fetch)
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

    private async Task<Held<TValue>> RunAsync(TKey key, Func<Task<Held<TValue>>> fetch)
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

    private void Store(TKey key, Held<TValue> held)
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

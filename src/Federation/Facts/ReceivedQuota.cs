using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Facts;

/// <summary>How much of etcd the grants and bundles from peers take, so that no peer can fill it.</summary>
internal sealed class ReceivedQuota
{
    public const int MostResources = 20_000;
    public const int MostBytesOfOnePeer = 32 << 20;

    private readonly Lock _turn = new();
    private Dictionary<string, long> _bytes = [];
    private int _count;

    /// <param name="held">Each received resource. Null for one that was edited, and has lost its fact.</param>
    public void Reset(IReadOnlyCollection<OutboxFact?> held)
    {
        var bytes = held.OfType<OutboxFact>()
            .AggregateBy(each => each.Via!, 0L, (sum, each) => sum + each.Fact.Size)
            .ToDictionary();
        lock (_turn)
            (_bytes, _count) = (bytes, held.Count);
    }

    public void Add(Fact fact, string sender)
    {
        lock (_turn)
            (_bytes[sender], _count) = (_bytes.GetValueOrDefault(sender) + fact.Size, _count + 1);
    }

    /// <summary>Why nothing more may come from a peer, or null.</summary>
    /// <param name="sender">The peer's node id.</param>
    /// <param name="share">How many times the usual room there is.</param>
    public string? Refusal(string sender, int share)
    {
        lock (_turn)
        {
            return _count >= share * MostResources ? $"This node already holds {_count} received resources."
                : _bytes.GetValueOrDefault(sender) >= share * MostBytesOfOnePeer
                    ? $"This node already holds {share * (MostBytesOfOnePeer >> 20)} MiB from this peer."
                : null;
        }
    }
}

using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Auditing;

/// <param name="Event">What happened.</param>
/// <param name="Peer">The Peer's name. Null for a caller that could not be identified.</param>
/// <param name="Message">Why, in our own words.</param>
internal sealed record AuditEntry(FederationEvent Event, string? Peer, string Message)
{
    public Fact? Fact { get; init; }

    /// <summary>How many like it went unrecorded since the last.</summary>
    public long Suppressed { get; init; }
}

/// <summary>Passes federation's events on to the ledger, at a rate that no peer or stranger can raise.</summary>
internal sealed class AuditLog(Action<AuditEntry> record, TimeProvider time)
{
    public const int Burst = 10;

    /// <summary>Enough for a first replication. Those beyond it are still counted.</summary>
    public const int AcceptedBurst = 1000;

    private static readonly TimeSpan Refill = TimeSpan.FromMinutes(10);

    private readonly Dictionary<
        (string? Peer, FederationEvent Event),
        (double Room, long At, long Suppressed)
    > _buckets = [];

    public void Record(AuditEntry entry)
    {
        lock (_buckets)
        {
            var (key, burst) = (
                (entry.Peer, entry.Event),
                entry.Event == FederationEvent.FactAccepted ? AcceptedBurst : Burst
            );
            var (limit, at, suppressed) = _buckets.GetValueOrDefault(key, (burst, time.GetTimestamp(), 0));
            limit = Math.Min(burst, limit + burst * (time.GetElapsedTime(at) / Refill));
            _buckets[key] =
                limit < 1 ? (limit, time.GetTimestamp(), suppressed + 1) : (limit - 1, time.GetTimestamp(), 0);
            if (limit >= 1)
                record(entry with { Suppressed = suppressed });
        }
    }
}

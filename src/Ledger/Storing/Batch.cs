namespace PolicyGate.Ledger.Storing;

/// <summary>Consecutive events of one chain. An empty batch only asks how much the store has.</summary>
/// <param name="Chain">The chain's name.</param>
/// <param name="After">The sequence before the first event.</param>
/// <param name="Checkpoint">The chain's latest checkpoint, which may lie beyond these events.</param>
/// <param name="Lines">The events.</param>
internal sealed record Batch(string Chain, long After, string Checkpoint, IReadOnlyList<ReadOnlyMemory<byte>> Lines)
{
    /// <summary>The installation's own key signed for every event, so it does not matter who brought them.</summary>
    public bool IsFromInstallation { get; init; }
}

internal enum IngestOutcome
{
    /// <summary>Every event of the batch is in the store, once.</summary>
    Stored,

    /// <summary>The store lacks earlier events. Nothing was stored.</summary>
    Behind,

    /// <summary>The batch is damaged, contradicts the store, or is another's chain. Retrying will not help.</summary>
    Refused,
}

/// <param name="Outcome">What became of a batch.</param>
/// <param name="Head">The chain's last sequence in the store.</param>
/// <param name="Reason">Why it was refused.</param>
internal sealed record Ingested(IngestOutcome Outcome, long Head, string? Reason = null)
{
    public static Ingested Refused(string reason) => new(IngestOutcome.Refused, 0, reason);
}

namespace PolicyGate.Ledger.Storing;

/// <summary>
/// Consecutive events of one chain, on their way to the store. With none, it only asks where the store stands.
/// </summary>
/// <param name="Chain">The chain's name.</param>
/// <param name="After">The sequence before the first event.</param>
/// <param name="Checkpoint">The chain's latest checkpoint, which may lie beyond these events.</param>
/// <param name="Lines">The events.</param>
internal sealed record Batch(string Chain, long After, string Checkpoint, IReadOnlyList<ReadOnlyMemory<byte>> Lines)
{
    /// <summary>The installation's own key signed for every event, so it does not matter who brought them.</summary>
    public bool IsFromInstallation { get; init; }
}

internal enum Intake
{
    /// <summary>Every event of the batch is in the store, once.</summary>
    Stored,

    /// <summary>The store lacks earlier events. Nothing was stored.</summary>
    Behind,

    /// <summary>
    /// The batch is damaged, contradicts what is stored, or is another's chain. Sending it again will not help.
    /// </summary>
    Refused,
}

/// <param name="Intake">What became of a batch.</param>
/// <param name="Head">The chain's last sequence in the store.</param>
/// <param name="Reason">Why it was refused.</param>
internal sealed record Ingested(Intake Intake, long Head, string? Reason = null)
{
    public static Ingested Refused(string reason) => new(Intake.Refused, 0, reason);
}

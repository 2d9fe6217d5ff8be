namespace PolicyGate.Ledger.Storing;

/// <summary>
/// Removes old events from the start of chains. It cuts only at a checkpoint, and keeps that checkpoint, so the first
/// event that remains links to a hash that the enforcer signed. It cuts nothing that is yet to be indexed.
/// </summary>
internal static class Retention
{
    /// <summary>Makes the oldest cut that is due, which is about an hour of one chain. Null if none is.</summary>
    /// <returns>How many events went.</returns>
    public static async Task<long?> CutOnceAsync(Session session, DateTimeOffset before)
    {
        await session.BeginAsync();
        var due = await session.FirstAsync(
            $"""
            SELECT p.chain, p.sequence, p.body FROM ledger_checkpoints p
            JOIN ledger_chains c ON c.id = p.chain
            LEFT JOIN ledger_latest m ON m.role = {WriteIndex.MarkRole} AND m.resource = c.name
            WHERE p.signed_at < @before AND p.sequence <= coalesce(m.occurred, 0) ORDER BY p.chain, p.period LIMIT 1
            """,
            (long, long, string)? (row) => (row.GetInt64(0), row.GetInt64(1), row.GetString(2)),
            ("before", before.UtcTicks)
        );
        if (due is not var (chain, sequence, checkpoint))
        {
            await session.RunAsync(
                "DELETE FROM ledger_latest WHERE body IS NULL AND occurred < @before",
                ("before", before.UtcTicks)
            );
            await session.CommitAsync();
            return null;
        }

        (string, object)[] values = [("chain", chain), ("sequence", sequence), ("body", checkpoint)];
        await session.RunAsync(
            """
            UPDATE ledger_chains SET cut = @sequence, cut_checkpoint = @body WHERE id = @chain AND cut < @sequence;
            DELETE FROM ledger_checkpoints WHERE chain = @chain AND sequence <= @sequence;
            DELETE FROM ledger_terms WHERE chain = @chain AND sequence <= @sequence
            """,
            values
        );
        var removed = await session.RunAsync(
            "DELETE FROM ledger_events WHERE chain = @chain AND sequence <= @sequence",
            values
        );
        await session.CommitAsync();
        return removed;
    }
}

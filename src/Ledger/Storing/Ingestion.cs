using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;

namespace PolicyGate.Ledger.Storing;

/// <summary>Takes one batch into the store: all of it or none.</summary>
internal sealed class Ingestion
{
    private readonly Batch _batch;
    private readonly Checkpoint _checkpoint;
    private readonly List<Entry> _entries;

    private Ingestion(Batch batch, Checkpoint checkpoint, List<Entry> entries) =>
        (_batch, _checkpoint, _entries) = (batch, checkpoint, entries);

    /// <summary>Verifies all that needs no database, so that no lock is held meanwhile.</summary>
    public static Ingestion? Verify(Batch batch, out string? problem)
    {
        problem = "it names no chain or place";
        if (!ChainHead.IsChainName(batch.Chain) || batch.After is < 0 or > Json.MaxSafeInteger)
            return null;
        if (Checkpoint.Open(batch.Checkpoint, batch.Chain, out problem) is not { } checkpoint)
        {
            problem = $"its checkpoint {problem}";
            return null;
        }

        List<Entry> entries = [];
        var head = new ChainHead(batch.Chain, batch.After, null);
        foreach (var line in batch.Lines)
        {
            var entry = Entry.Parse(line.Span, out problem);
            if (entries.Count == 0 && batch.After > 0)
                head = head with { Hash = entry?.PriorHash };
            if (entry is null || (problem = EventHash.Problem(entry, batch.Chain) ?? head.Refuses(entry)) is not null)
            {
                problem = $"event {head.Sequence + 1}: {problem}";
                return null;
            }

            entries.Add(entry);
            head = head.After(entry);
        }

        return new(batch, checkpoint, entries);
    }

    public async Task<Ingested> StoreAsync(Session session, string shipper)
    {
        // The empty update locks the chain's row, so operators take turns with a chain.
        await session.BeginAsync();
        var chain = (
            await session.FirstAsync(
                """
                INSERT INTO ledger_chains (name, shipper, signer) VALUES (@name, @shipper, @signer)
                ON CONFLICT (name) DO UPDATE SET head = ledger_chains.head RETURNING id, shipper, signer, head, head_hash, signed
                """,
                row => new StoredChain(
                    row.GetInt64(0),
                    row.GetString(1),
                    row.GetString(2),
                    new(_batch.Chain, row.GetInt64(3), row.IsDBNull(4) ? null : row.GetString(4)),
                    row.GetInt64(5)
                ),
                ("name", _batch.Chain),
                ("shipper", shipper),
                ("signer", _checkpoint.Signer.ToString())
            )
        )!;
        if (chain.Shipper != shipper && !_batch.IsFromInstallation)
            return Ingested.Refused("another identity first shipped this chain");
        if (chain.Signer != _checkpoint.Signer.ToString())
            return Ingested.Refused("another key first signed this chain");

        // If the spool has let go of what the store lacks, nobody can fill the gap. Verification will show it.
        var (head, skips) = (chain.Head, _batch.After > chain.Head.Sequence);
        if (skips && (_entries.Count == 0 || _batch.After >= _checkpoint.First))
            return new(IngestOutcome.Behind, head.Sequence);

        // Events are linked, so the last repeat stands for all before it.
        var fresh = _entries.FindAll(entry => entry.Sequence > head.Sequence);
        if (
            _entries.FindLast(entry => entry.Sequence <= head.Sequence) is { } repeat
            && await HashAtAsync(session, chain, repeat.Sequence) is { } held
            && held != repeat.Hash
        )
        {
            return Ingested.Refused($"the store holds a different event {repeat.Sequence}");
        }

        if (fresh.Count > 0)
        {
            if (!skips && head.Refuses(fresh[0]) is { } problem)
                return Ingested.Refused($"event {fresh[0].Sequence}: {problem}");

            head = head.After(fresh[^1]);
            await InsertAsync(session, chain.Id, fresh, head);
            await UpdateLatestAsync(session, fresh);
        }

        if (_checkpoint.Head is var signed && signed.Sequence <= head.Sequence)
        {
            var hash = await HashAtAsync(session, chain, signed.Sequence);
            if (hash is not null && hash != signed.Hash)
                return Ingested.Refused($"its checkpoint signs a different event {signed.Sequence}");

            if (signed.Sequence > chain.Signed)
                await KeepCheckpointAsync(session, chain.Id);
        }

        await session.CommitAsync();
        return new(IngestOutcome.Stored, head.Sequence);
    }

    private static Task<string?> HashAtAsync(Session session, StoredChain chain, long sequence) =>
        session.FirstAsync(
            "SELECT hash FROM ledger_events WHERE chain = @chain AND sequence = @sequence",
            row => row.GetString(0),
            ("chain", chain.Id),
            ("sequence", sequence)
        );

    private static async Task InsertAsync(Session session, long chain, List<Entry> fresh, ChainHead head)
    {
        await session.RunAsync(
            $"INSERT INTO ledger_events SELECT @chain, CAST(value->>0 AS BIGINT), value->>1, value->>2 FROM {session.Dialect.Rows}",
            ("chain", chain),
            Session.Rows(
                fresh,
                (json, entry) =>
                {
                    json.WriteNumberValue(entry.Sequence);
                    json.WriteStringValue(entry.Hash);
                    json.WriteStringValue(entry.Utf8);
                }
            )
        );
        await session.RunAsync(
            $"""
            INSERT INTO ledger_terms
            SELECT CAST(value->>0 AS BIGINT), CAST(value->>1 AS BIGINT), @chain, CAST(value->>2 AS BIGINT) FROM {session.Dialect.Rows}
            """,
            ("chain", chain),
            Session.Rows(
                from entry in fresh
                let ticks = entry.Time.UtcTicks
                from term in IndexTerms.Of(entry)
                select new[] { term, ticks, entry.Sequence },
                (json, numbers) => Array.ForEach(numbers, json.WriteNumberValue)
            )
        );
        await session.RunAsync(
            "UPDATE ledger_chains SET head = @head, head_hash = @hash WHERE id = @chain",
            ("head", head.Sequence),
            ("hash", head.Hash!),
            ("chain", chain)
        );
    }

    /// <summary>
    /// A deletion stays as a row without a body, since another enforcer may yet ship an older write. Rows are taken in
    /// one order, so that two operators cannot deadlock.
    /// </summary>
    private static Task<int> UpdateLatestAsync(Session session, List<Entry> fresh)
    {
        var changes =
            from entry in fresh
            let change = Latest.Of(entry)
            where change is not null
            group (Entry: entry, change.Value.Gone) by (
                change.Value.Role,
                Key: Digest.Of(Encoding.UTF8.GetBytes(entry.Resource)).Hex
            ) into same
            select (same.Key.Role, same.Key.Key, Last: same.MaxBy(each => (each.Entry.Time, each.Entry.Sequence)));
        return session.RunAsync(
            $"""
            INSERT INTO ledger_latest
            SELECT CAST(value->>0 AS BIGINT), value->>1, CAST(value->>2 AS BIGINT), value->>3 FROM {session.Dialect.Rows}
            WHERE true ORDER BY 1, 2
            ON CONFLICT (role, resource) DO UPDATE SET occurred = excluded.occurred, body = excluded.body
            WHERE excluded.occurred >= ledger_latest.occurred
            """,
            Session.Rows(
                changes,
                (json, change) =>
                {
                    json.WriteNumberValue((int)change.Role);
                    json.WriteStringValue(change.Key);
                    json.WriteNumberValue(change.Last.Entry.Time.UtcTicks);
                    if (!change.Last.Gone)
                        json.WriteStringValue(change.Last.Entry.Utf8);
                }
            )
        );
    }

    /// <summary>Keeps the latest checkpoint, and one for each hour, which is where retention may cut.</summary>
    private Task<int> KeepCheckpointAsync(Session session, long chain) =>
        session.RunAsync(
            """
            UPDATE ledger_chains SET signed = @sequence, latest_checkpoint = @body WHERE id = @chain;
            INSERT INTO ledger_checkpoints VALUES (@chain, @period, @sequence, @time, @body)
            ON CONFLICT (chain, period) DO UPDATE SET sequence = excluded.sequence, signed_at = excluded.signed_at, body = excluded.body
            """,
            ("chain", chain),
            ("sequence", _checkpoint.Head.Sequence),
            ("body", _checkpoint.Text),
            ("time", _checkpoint.Time.UtcTicks),
            ("period", _checkpoint.Time.UtcTicks / TimeSpan.TicksPerHour)
        );

    private sealed record StoredChain(long Id, string Shipper, string Signer, ChainHead Head, long Signed);
}

using System.Buffers.Binary;
using System.Security.Cryptography;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;

namespace PolicyGate.Ledger.Storing;

/// <summary>
/// Keeps each name's <see cref="ObjectHistory"/> in <c>ledger_latest</c>, where retention leaves it. It follows each
/// chain from a mark of its own, so it also takes in what a release without this index stored, before or since.
/// </summary>
internal static class WriteIndex
{
    /// <summary>The role of a write. Its <c>occurred</c> is 1 for a current admission, and otherwise 0.</summary>
    public const long WriteRole = 3;

    /// <summary>The role of a chain's mark. Its <c>occurred</c> is the last sequence that was indexed.</summary>
    public const long MarkRole = 4;

    private const int NameDigits = 39;

    /// <summary>The chains that have events beyond their marks.</summary>
    public static async Task<List<Unindexed>> BacklogAsync(Session session) =>
        await session
            .ReadAsync(
                $"""
                SELECT c.name, coalesce(m.occurred, 0), c.head, c.cut FROM ledger_chains c
                LEFT JOIN ledger_latest m ON m.role = {MarkRole} AND m.resource = c.name
                WHERE c.head > coalesce(m.occurred, 0) ORDER BY c.id
                """,
                row => new Unindexed(row.GetString(0), row.GetInt64(1), row.GetInt64(2), row.GetInt64(3))
            )
            .ToListAsync();

    /// <summary>What is left of events that were cut before they were indexed: each name's last admission.</summary>
    public static async IAsyncEnumerable<List<Entry>> RemnantsAsync(Session session)
    {
        for (var page = new Page([], ""); page.Next is { } cursor;)
        {
            page = await new Paging(session, new(), cursor, Page.MostLines).LatestAsync((long)LatestRole.Admission);
            yield return page.Readable();
        }
    }

    /// <summary>The next events of a chain, and the backlog that remains after them.</summary>
    public static async Task<(List<Entry> Events, Unindexed Remaining)> NextAsync(Session session, Unindexed chain)
    {
        var page = await new Paging(session, new(), null, Page.MostLines).AfterAsync(chain.Name, chain.Mark);
        var mark = page.Next is null ? chain.Head : long.Parse(page.Next, CultureInfo.InvariantCulture);
        return (page.Readable(), chain with { Mark = mark });
    }

    /// <summary>Indexes a page of one chain. Indexing an event twice does no harm.</summary>
    public static async Task<Unindexed> AdvanceAsync(Session session, Unindexed chain)
    {
        await BeginAsync(session);
        var (events, remaining) = await NextAsync(session, chain);
        await AddAsync(session, events);
        await MarkAsync(session, remaining.Name, remaining.Mark);
        await session.CommitAsync();
        return remaining;
    }

    /// <summary>Indexes the remnants, which stand in for what was cut from these chains.</summary>
    public static async Task<int> SalvageAsync(Session session, List<Unindexed> chains)
    {
        await BeginAsync(session);
        await foreach (var events in RemnantsAsync(session))
            await AddAsync(session, events);
        foreach (var chain in chains)
            await MarkAsync(session, chain.Name, chain.Cut);
        await session.CommitAsync();
        return chains.Count;
    }

    public static async Task<int> ForgetAsync(Session session, IEnumerable<ObjectWrite> writes)
    {
        await BeginAsync(session);
        var removed = await RemoveAsync(session, writes.Select(KeyOf));
        await session.CommitAsync();
        return removed;
    }

    /// <summary>Operators take turns with the index.</summary>
    private static async Task BeginAsync(Session session)
    {
        await session.BeginAsync();
        if (session.Dialect.SchemaLock is { } exclusive)
            await session.RunAsync(exclusive);
    }

    private static Task<int> MarkAsync(Session session, string chain, long sequence) =>
        session.RunAsync(
            $"""
            INSERT INTO ledger_latest VALUES ({MarkRole}, @chain, @sequence, '')
            ON CONFLICT (role, resource) DO UPDATE SET occurred = excluded.occurred
            WHERE excluded.occurred > ledger_latest.occurred
            """,
            ("chain", chain),
            ("sequence", sequence)
        );

    private static async Task AddAsync(Session session, List<Entry> events)
    {
        var fresh = events.FindAll(entry => entry.IsWrite || entry.Type == EventTypes.Deleted);
        if (fresh.Count == 0)
            return;
        var stored = await session
            .ReadAsync(
                $"""
                SELECT l.resource, l.occurred, l.body FROM {session.Dialect.Rows} CROSS JOIN ledger_latest l
                WHERE l.role = {WriteRole} AND l.resource BETWEEN value->>0 AND value->>1
                """,
                row => (Key: row.GetString(0), IsCurrent: row.GetInt64(1) == 1, Body: row.GetString(2)),
                Session.Rows(
                    fresh.Select(entry => Digits(entry.Resource)).Distinct(),
                    (json, name) =>
                    {
                        json.WriteStringValue(name);
                        json.WriteStringValue(name + "9");
                    }
                )
            )
            .ToListAsync();

        var entries = stored.Select(row => Entry.Parse(Encoding.UTF8.GetBytes(row.Body), out _)).OfType<Entry>();
        var wanted = await ObjectHistory
            .GatherAsync(entries.Concat(fresh).ToAsyncEnumerable(), AsyncEnumerable.Empty<Entry>(), default)
            .SelectMany(RowsOf)
            .ToListAsync();
        await RemoveAsync(session, stored.Select(row => row.Key).Except(wanted.Select(row => row.Key)));
        await session.RunAsync(
            $"""
            INSERT INTO ledger_latest
            SELECT {WriteRole}, value->>0, CAST(value->>1 AS BIGINT), value->>2 FROM {session.Dialect.Rows} WHERE true
            ON CONFLICT (role, resource) DO UPDATE SET occurred = excluded.occurred
            """,
            Session.Rows(
                wanted.ExceptBy(stored.Select(row => (row.Key, row.IsCurrent)), row => (row.Key, row.IsCurrent)),
                (json, row) =>
                {
                    json.WriteStringValue(row.Key);
                    json.WriteNumberValue(row.IsCurrent ? 1 : 0);
                    json.WriteStringValue(row.Entry.Utf8);
                }
            )
        );
    }

    private static IEnumerable<(string Key, bool IsCurrent, Entry Entry)> RowsOf(ObjectHistory history)
    {
        var current = history.Current.ToHashSet();
        return history.Writes.Select(write => (KeyOf(write), current.Contains(write.Entry), write.Entry));
    }

    private static Task<int> RemoveAsync(Session session, IEnumerable<string> keys) =>
        session.RunAsync(
            $"""
            DELETE FROM ledger_latest
            WHERE role = {WriteRole} AND resource IN (SELECT value->>0 FROM {session.Dialect.Rows})
            """,
            Session.Rows(keys, (json, key) => json.WriteStringValue(key))
        );

    /// <summary>A name's writes lie together, oldest first. Every collation orders digits alike.</summary>
    private static string KeyOf(ObjectWrite write) =>
        $"{Digits(write.Entry.Resource)}{write.Time.UtcTicks:D19}{Digits(write.Entry.Id)}";

    private static string Digits(string text) =>
        BinaryPrimitives
            .ReadUInt128BigEndian(SHA256.HashData(Encoding.UTF8.GetBytes(text)))
            .ToString($"D{NameDigits}", CultureInfo.InvariantCulture);
}

/// <summary>A chain's events after <paramref name="Mark"/>, up to <paramref name="Head"/>.</summary>
/// <param name="Name">The chain.</param>
/// <param name="Mark">The last event that was indexed.</param>
/// <param name="Head">Its last event.</param>
/// <param name="Cut">The last event that retention removed.</param>
internal sealed record Unindexed(string Name, long Mark, long Head, long Cut)
{
    public bool HasLostEvents => Cut > Mark;
}

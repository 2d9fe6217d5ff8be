using System.Data.Common;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;

namespace PolicyGate.Ledger.Storing;

/// <summary>Reads one page of a view. The cursor is the last row's key, so every page costs the same.</summary>
internal sealed class Paging(Session session, EventFilter filter, string? cursor, int limit)
{
    public Task<Page> ReadAsync(View view) =>
        view switch
        {
            View.Chains => ChainsAsync(),
            View.Events => EventsAsync(),
            View.Search => filter.Id is { } id ? OneAsync(ChainHead.OfEventId(id)) : SearchAsync(),
            View.Documents => LatestAsync((long)LatestRole.Document),
            _ => LatestAsync(WriteIndex.WriteRole, least: view == View.Admissions ? 1 : 0),
        };

    public Task<Page> AfterAsync(string chain, long sequence) =>
        FillAsync(
            """
            SELECT sequence, body FROM ledger_events
            WHERE chain = (SELECT id FROM ledger_chains WHERE name = @name) AND sequence > @sequence
            ORDER BY sequence LIMIT @limit
            """,
            row => ($"{row.GetInt64(0)}", row.GetString(1)),
            filtered: false,
            ("name", chain),
            ("sequence", sequence)
        );

    /// <summary>The rows of a role whose <c>occurred</c> is at least some number.</summary>
    public Task<Page> LatestAsync(long role, long least = 0) =>
        FillAsync(
            """
            SELECT resource, body FROM ledger_latest
            WHERE role = @role AND resource > @resource AND body IS NOT NULL AND occurred >= @least
            ORDER BY resource LIMIT @limit
            """,
            row => (row.GetString(0), row.GetString(1)),
            filtered: true,
            ("role", role),
            ("least", least),
            ("resource", cursor is null || cursor.All(char.IsAsciiHexDigit) ? cursor ?? "" : throw BadCursor())
        );

    private static string? TextAt(DbDataReader row, int column) => row.IsDBNull(column) ? null : row.GetString(column);

    private Task<Page> ChainsAsync() =>
        FillAsync(
            "SELECT id, name, latest_checkpoint, head, cut_checkpoint, shipper FROM ledger_chains WHERE id > @id ORDER BY id LIMIT @limit",
            row =>
                (
                    $"{row.GetInt64(0)}",
                    new ChainClaims(row.GetString(1), TextAt(row, 2))
                    {
                        Stored = row.GetInt64(3),
                        Cut = TextAt(row, 4),
                        Shipper = row.GetString(5),
                    }
                        .ToJson()
                        .ToText()
                ),
            filtered: false,
            ("id", Key(0)[0])
        );

    private Task<Page> EventsAsync()
    {
        var key = Key(0, 0);
        return FillAsync(
            "SELECT chain, sequence, body FROM ledger_events WHERE (chain, sequence) > (@chain, @sequence) ORDER BY chain, sequence LIMIT @limit",
            row => ($"{row.GetInt64(0)}.{row.GetInt64(1)}", row.GetString(2)),
            filtered: true,
            ("chain", key[0]),
            ("sequence", key[1])
        );
    }

    private async Task<Page> OneAsync(ChainHead? place) =>
        await FillAsync(
            "SELECT e.body FROM ledger_chains c JOIN ledger_events e ON e.chain = c.id WHERE c.name = @name AND e.sequence = @sequence",
            row => ("", row.GetString(0)),
            filtered: true,
            ("name", place?.Chain ?? ""),
            ("sequence", place?.Sequence ?? 0)
        ) with
        {
            Next = null,
        };

    /// <summary>Walks the first term's index backwards in time, and probes it for the others.</summary>
    private Task<Page> SearchAsync()
    {
        var (terms, key) = (IndexTerms.Of(filter), Key(filter.Until?.UtcTicks ?? long.MaxValue, 0, 0));
        var others = Enumerable
            .Range(1, terms.Count - 1)
            .Select(index =>
                $"""
                    AND EXISTS (SELECT 1 FROM ledger_terms o
                                WHERE o.term = @term{index} AND o.occurred = t.occurred AND o.chain = t.chain AND o.sequence = t.sequence)
                    """
            );
        return FillAsync(
            $"""
            SELECT t.occurred, t.chain, t.sequence,
                   coalesce((SELECT body FROM ledger_events e WHERE e.chain = t.chain AND e.sequence = t.sequence), '')
            FROM ledger_terms t
            WHERE t.term = @term0 AND t.occurred >= @since AND (t.occurred, t.chain, t.sequence) < (@occurred, @chain, @sequence)
            {string.Join('\n', others)}
            ORDER BY t.occurred DESC, t.chain DESC, t.sequence DESC LIMIT @limit
            """,
            row => ($"{row.GetInt64(0)}.{row.GetInt64(1)}.{row.GetInt64(2)}", row.GetString(3)),
            filtered: true,
            [
                ("since", filter.Since?.UtcTicks ?? 0),
                ("occurred", key[0]),
                ("chain", key[1]),
                ("sequence", key[2]),
                .. terms.Select((term, index) => ($"term{index}", (object)term)),
            ]
        );
    }

    private static FormatException BadCursor() => new("cursor: expected one that the last page of this view gave");

    private long[] Key(params long[] first) =>
        cursor is null ? first
        : cursor.Split('.') is var parts && parts.Length == first.Length
            ?
            [
                .. parts.Select(part =>
                    long.TryParse(part, NumberStyles.None, CultureInfo.InvariantCulture, out var key)
                        ? key
                        : throw BadCursor()
                ),
            ]
        : throw BadCursor();

    private async Task<Page> FillAsync(
        string sql,
        Func<DbDataReader, (string Key, string Body)> read,
        bool filtered,
        params (string, object)[] values
    )
    {
        List<ReadOnlyMemory<byte>> lines = [];
        var (rows, size) = (0, 0);
        filtered &= !filter.IsEmpty;
        await foreach (var (key, body) in session.ReadAsync(sql, read, [.. values, ("limit", (long)limit)]))
        {
            // What cannot be read is passed on, for the reader to report.
            var line = Encoding.UTF8.GetBytes(body);
            if (!filtered || Entry.Parse(line, out _) is not { } entry || filter.Matches(entry))
                lines.Add(line);
            if (++rows == limit || (size += line.Length) >= Page.FullAt)
                return new(lines, key);
        }

        return new(lines, null);
    }
}

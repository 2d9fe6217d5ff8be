using System.Buffers;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Storing;

namespace PolicyGate.Ledger.Api;

/// <summary>What the two ends of the API agree on. Bodies are JSON Lines, so events travel as they were written.</summary>
internal static class LedgerProtocol
{
    public const string Root = "/v1/ledger";
    public const string MediaType = "application/jsonl";
    public const string NextHeader = "PolicyGate-Next";

    private const int Version = 1;
    private const int LongestHead = 16 << 10;

    public static string PathOf(View view) => $"{Root}/{view.ToString().ToLowerInvariant()}";

    public static ReadOnlyMemory<byte> Join(IEnumerable<ReadOnlyMemory<byte>> lines)
    {
        var body = new ArrayBufferWriter<byte>();
        foreach (var line in lines)
        {
            body.Write(line.Span);
            body.Write("\n"u8);
        }

        return body.WrittenMemory;
    }

    /// <summary>Null if there are more than the most.</summary>
    public static List<ReadOnlyMemory<byte>>? Split(ReadOnlyMemory<byte> body, int most)
    {
        List<ReadOnlyMemory<byte>> lines = [];
        if (body.IsEmpty)
            return lines;
        if (body.Span[^1] == '\n')
            body = body[..^1];
        foreach (var range in body.Span.Split((byte)'\n'))
        {
            if (lines.Count == most)
                return null;
            lines.Add(body[range]);
        }

        return lines;
    }

    /// <summary>Null if it is larger than any batch or page.</summary>
    public static async Task<ReadOnlyMemory<byte>?> DrainAsync(Stream stream, CancellationToken cancel)
    {
        var body = new ArrayBufferWriter<byte>();
        for (int read; (read = await stream.ReadAsync(body.GetMemory(16 << 10), cancel)) > 0;)
        {
            body.Advance(read);
            if (body.WrittenCount > Page.Largest)
                return null;
        }

        return body.WrittenMemory;
    }

    public static ReadOnlyMemory<byte> Write(Batch batch) =>
        Join(
            batch.Lines.Prepend(
                new JsonObject
                {
                    ["version"] = Version,
                    ["chain"] = batch.Chain,
                    ["after"] = batch.After,
                    ["checkpoint"] = batch.Checkpoint,
                }.ToUtf8()
            )
        );

    public static Batch ReadBatch(ReadOnlyMemory<byte> body)
    {
        var lines =
            Split(body, Page.MostLines + 1)
            ?? throw new FormatException($"a batch has at most {Page.MostLines} events");
        return
            lines is [{ Length: <= LongestHead } first, ..]
            && StrictJson.TryParse(first.Span, out var head, out _)
            && head.At("version").Whole() == Version
            && (head.Text("chain"), head.At("after").Whole(), head.Text("checkpoint"))
                is ({ } chain, { } after, { } checkpoint)
            ? new(chain, after, checkpoint, lines[1..])
            : throw new FormatException(
                $"line 1: expected an object with version {Version}, chain, after and checkpoint"
            );
    }

    public static ReadOnlyMemory<byte> Write(Ingested reply) =>
        Join([
            new JsonObject { ["outcome"] = reply.Outcome.ToString(), ["head"] = reply.Head, ["reason"] = reply.Reason }
                .WithoutNulls()
                .ToUtf8(),
        ]);

    public static Ingested? ReadIngested(ReadOnlyMemory<byte> body) =>
        StrictJson.TryParse(body.Span, out var reply, out _)
        && reply.At("head").Whole() is >= 0 and var head
        && Enum.TryParse<IngestOutcome>(reply.Text("outcome"), out var intake)
        && Enum.IsDefined(intake)
            ? new(intake, head, reply.Text("reason"))
            : null;

    public static string Write(EventFilter filter, string? cursor, int limit)
    {
        (string Name, string? Value)[] parameters =
        [
            ("id", filter.Id),
            ("resource", filter.Resource),
            ("subject", filter.Subject),
            ("grant", filter.Grant),
            ("code", filter.Code),
            ("type", filter.Type),
            ("since", Exact(filter.Since)),
            ("until", Exact(filter.Until)),
            ("cursor", cursor),
            ("limit", $"{limit}"),
        ];
        return string.Join(
            '&',
            parameters
                .Where(each => each.Value is not null)
                .Select(each => $"{each.Name}={Uri.EscapeDataString(each.Value!)}")
        );

        static string? Exact(DateTimeOffset? time) => time?.ToString("O", CultureInfo.InvariantCulture);
    }

    /// <summary>A misspelt condition is refused, since ignoring it would answer another question.</summary>
    public static (EventFilter Filter, string? Cursor, int Limit) ReadQuery(
        IEnumerable<(string Name, string Value)> parameters
    )
    {
        var (filter, cursor, limit) = (new EventFilter(), (string?)null, 100);
        foreach (var (name, value) in parameters)
        {
            switch (name)
            {
                case "cursor":
                    cursor = value;
                    continue;
                case "limit":
                    if (
                        int.TryParse(value, NumberStyles.None, CultureInfo.InvariantCulture, out limit)
                        && limit is > 0 and <= Page.MostLines
                    )
                    {
                        continue;
                    }

                    throw new FormatException($"limit: expected 1 to {Page.MostLines}");
            }

            filter = name switch
            {
                "id" => filter with { Id = value },
                "resource" => filter with { Resource = value },
                "subject" => filter with { Subject = value },
                "grant" => filter with { Grant = value },
                "code" => filter with { Code = value },
                "type" => filter with { Type = value },
                "since" => filter with { Since = Time() },
                "until" => filter with { Until = Time() },
                _ => throw new FormatException($"{Prose.Quote(name)} is not a parameter"),
            };

            DateTimeOffset Time() =>
                Timestamp.Parse(value) ?? throw new FormatException($"{name}: expected an RFC 3339 time");
        }

        return (filter, cursor, limit);
    }
}

using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Spooling;

namespace PolicyGate.Ledger.Reading;

/// <summary>A spool, a folder of <c>*.jsonl</c> files or one such file. With no index, it reads them all.</summary>
internal sealed class LedgerFiles(string path) : LedgerSource
{
    public override string Name => path;

    public override Task<List<ChainClaims>> ChainsAsync(CancellationToken cancel) =>
        Task.FromResult<List<ChainClaims>>([
            .. Chains().Select(chain => new ChainClaims(chain.Name, chain.ReadCheckpoint())),
        ]);

    public override IAsyncEnumerable<Line> LinesAsync(CancellationToken cancel) => Lines(cancel).ToAsyncEnumerable();

    public override async Task<List<Entry>> NewestAsync(EventFilter filter, int limit, CancellationToken cancel)
    {
        var (newest, order) = (new PriorityQueue<Entry, (DateTimeOffset, long)>(), 0L);
        await foreach (var entry in MatchingAsync(filter, cancel))
        {
            newest.Enqueue(entry, (entry.Time, order++));
            if (newest.Count > limit)
                newest.Dequeue();
        }

        return [.. newest.UnorderedItems.OrderByDescending(item => item.Priority).Select(item => item.Element)];
    }

    public override IAsyncEnumerable<ObjectHistory> HistoriesAsync(CancellationToken cancel) =>
        ObjectHistory.GatherAsync(MatchingAsync(new(), cancel), AsyncEnumerable.Empty<Entry>(), cancel);

    public override void Dispose()
    {
        // Each file is closed as soon as it has been read.
    }

    protected override async IAsyncEnumerable<Entry> DocumentsAsync(
        EventFilter filter,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        var latest = new SortedDictionary<string, (DateTimeOffset Time, Entry? Entry)>(StringComparer.Ordinal);
        await foreach (var entry in MatchingAsync(new(), cancel))
        {
            if (
                Latest.Of(entry) is not { Role: LatestRole.Document } change
                || latest.GetValueOrDefault(entry.Resource).Time > entry.Time
            )
            {
                continue;
            }

            latest[entry.Resource] = (entry.Time, !change.Gone && filter.Matches(entry) ? entry : null);
        }

        foreach (var entry in latest.Values.Select(known => known.Entry).OfType<Entry>())
            yield return entry;
    }

    private List<ChainFiles> Chains() => Directory.Exists(path) ? ChainFiles.In(path) : [];

    private IEnumerable<Line> Lines(CancellationToken cancel)
    {
        List<FileInfo> files = Directory.Exists(path)
            ?
            [
                .. Directory
                    .EnumerateFiles(path, "*" + ChainFiles.SegmentExtension)
                    .Order(StringComparer.Ordinal)
                    .Select(file => new FileInfo(file)),
            ]
            : [new(path)];

        // Only a spool that has its checkpoint can show that an unfinished line was never vouched for.
        var ends = Chains()
            .Where(chain => chain.ReadCheckpoint() is not null)
            .Select(chain => chain.Segments().LastOrDefault()?.Path)
            .ToHashSet();
        var (total, done) = (Math.Max(1.0, files.Sum(file => file.Length)), 0L);
        foreach (var file in files)
        {
            var name = Directory.Exists(path) ? Path.Combine(path, file.Name) : path;
            using var lines = new LineReader(Decoded(name));
            for (var number = 1L; lines.TryRead(out var line); number++)
            {
                cancel.ThrowIfCancellationRequested();
                if (number == 1 && line.Span.StartsWith(Encoding.UTF8.Preamble))
                    line = line[Encoding.UTF8.Preamble.Length..];
                if (!line.Span.ContainsAnyExcept(" \t\r"u8))
                    continue;
                yield return new(
                    line,
                    name,
                    number,
                    Math.Min(1, (done + lines.Consumed) / total),
                    !lines.Terminated && ends.Contains(name)
                );
            }

            done += file.Length;
        }
    }

    /// <summary>An export that Windows PowerShell redirected to a file is UTF-16.</summary>
    private static Stream Decoded(string file)
    {
        var stream = LineReader.Open(file);
        if (!stream.CanSeek)
            return stream;
        var mark = (stream.ReadByte(), stream.ReadByte());
        stream.Position = 0;
        var encoding = mark switch
        {
            (0xFF, 0xFE) => Encoding.Unicode,
            (0xFE, 0xFF) => Encoding.BigEndianUnicode,
            _ => null,
        };
        if (encoding is not null)
            return Encoding.CreateTranscodingStream(stream, encoding, Encoding.UTF8);
        if (mark is not ((0, '{') or ('{', 0)))
            return stream;
        stream.Dispose();
        throw new LedgerException($"{file}:1: looks like UTF-16 or UTF-32 without a byte-order mark; save it as UTF-8");
    }
}

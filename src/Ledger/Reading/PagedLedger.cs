using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Reading;

/// <summary>What a page lists. The names, in lower case, are the API's paths.</summary>
internal enum View
{
    Chains,
    Events,
    Search,
    Admissions,
    Documents,
    Writes,
}

/// <summary>Lines of JSON. A page may be short, or even empty, without being the last.</summary>
/// <param name="Lines">Its items.</param>
/// <param name="Next">The cursor of the next page. Null on the last.</param>
internal sealed record Page(IReadOnlyList<ReadOnlyMemory<byte>> Lines, string? Next)
{
    public const int MostLines = 500;

    /// <summary>A page or batch ends with the line that takes it past this size.</summary>
    public const int FullAt = 2 << 20;

    public const int Largest = FullAt + 2 * Entry.Largest;

    /// <summary>Its events, without any that are damaged.</summary>
    public List<Entry> Readable() => [.. Lines.Select(line => Entry.Parse(line.Span, out _)).OfType<Entry>()];
}

/// <summary>A store, read directly or through the API, one page at a time.</summary>
internal abstract class PagedLedger : LedgerSource
{
    public abstract Task<Page> PageAsync(
        View view,
        EventFilter filter,
        string? cursor,
        int limit,
        CancellationToken cancel
    );

    public override async Task<List<ChainClaims>> ChainsAsync(CancellationToken cancel) =>
        await EntriesAsync(View.Chains, new(), Page.MostLines, cancel)
            .Select(entry => ChainClaims.Read(entry.Json))
            .ToListAsync(cancel);

    public override async IAsyncEnumerable<Line> LinesAsync([EnumeratorCancellation] CancellationToken cancel)
    {
        var total =
            (await ChainsAsync(cancel)).Sum(chain =>
                chain.Stored
                - (chain.Cut is null ? 0 : Checkpoint.Open(chain.Cut, chain.Chain, out _)?.Head.Sequence ?? 0)
            ) ?? 0;
        var row = 0L;
        await foreach (var line in AllAsync(View.Events, new(), Page.MostLines, cancel))
        {
            yield return new(line, Name, ++row, row / (double)Math.Max(row, total));
        }
    }

    public override IAsyncEnumerable<Entry> MatchingAsync(EventFilter filter, CancellationToken cancel) =>
        EntriesAsync(filter.IsEmpty ? View.Events : View.Search, filter, Page.MostLines, cancel);

    public override async Task<List<Entry>> NewestAsync(EventFilter filter, int limit, CancellationToken cancel) =>
        await EntriesAsync(View.Search, filter, Math.Clamp(limit, 100, Page.MostLines), cancel)
            .Take(limit)
            .ToListAsync(cancel);

    protected override IAsyncEnumerable<Entry> DocumentsAsync(EventFilter filter, CancellationToken cancel) =>
        EntriesAsync(View.Documents, filter, Page.MostLines, cancel);

    protected IAsyncEnumerable<Entry> EntriesAsync(View view, CancellationToken cancel) =>
        EntriesAsync(view, new(), Page.MostLines, cancel);

    private IAsyncEnumerable<Entry> EntriesAsync(View view, EventFilter filter, int size, CancellationToken cancel) =>
        AllAsync(view, filter, size, cancel)
            .Select(line =>
                Entry.Parse(line.Span, out var problem)
                ?? throw new LedgerException(
                    $"{Name}: holds a damaged event, which policygate ledger verify will name: {problem}"
                )
            );

    private async IAsyncEnumerable<ReadOnlyMemory<byte>> AllAsync(
        View view,
        EventFilter filter,
        int size,
        [EnumeratorCancellation] CancellationToken cancel
    )
    {
        string? cursor = null;
        do
        {
            var page = await PageAsync(view, filter, cursor, size, cancel);
            if (page.Next is not null && page.Next == cursor)
                throw new LedgerException($"{Name}: gave the same page twice");
            foreach (var line in page.Lines)
                yield return line;
            cursor = page.Next;
        } while (cursor is not null);
    }
}

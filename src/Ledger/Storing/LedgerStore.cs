using System.Data.Common;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;

namespace PolicyGate.Ledger.Storing;

/// <summary>
/// The events of every enforcer, in SQLite or PostgreSQL. It connects when first used, so a host can start while the
/// database is down. A call that the database fails throws a <see cref="LedgerException"/>, and can be repeated.
/// </summary>
internal sealed class LedgerStore : PagedLedger
{
    private static readonly TimeSpan LongestProbe = TimeSpan.FromSeconds(20);

    private readonly WriteFaults _faults = new(TimeProvider.System);
    private readonly Dialect _dialect;
    private readonly bool _readOnly;
    private readonly SemaphoreSlim _writers;
    private volatile bool _prepared;

    private LedgerStore(Dialect dialect, bool readOnly) =>
        (_dialect, _readOnly, _writers) = (dialect, readOnly, new(dialect.Writers));

    public override string Name => _dialect.Name;

    public static LedgerStore Sqlite(string path, bool readOnly = false) =>
        new(Dialect.Sqlite(path, readOnly), readOnly);

    public static LedgerStore Postgres(string connectionString, bool readOnly = false) =>
        new(Dialect.Postgres(connectionString), readOnly);

    /// <param name="batch">The events.</param>
    /// <param name="shipper">Who sent them. Only the identity that first shipped a chain may add to it.</param>
    /// <param name="cancel">Stops it.</param>
    public async Task<Ingested> IngestAsync(Batch batch, string shipper, CancellationToken cancel)
    {
        if (Ingestion.Verify(batch, out var problem) is not { } verified)
            return Ingested.Refused(problem!);
        try
        {
            var reply = await WriteAsync(session => verified.StoreAsync(session, Prose.Printable(shipper)), cancel);
            _faults.Succeeded(batch.Chain);
            return reply;
        }
        catch (LedgerException error)
        {
            _faults.Failed(batch.Chain, error.Message);
            throw;
        }
    }

    /// <summary>Why it refuses writes: a trial write that changes nothing, or an enforcer's. Null if it takes them.</summary>
    public async Task<string?> FindFaultAsync(CancellationToken cancel)
    {
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        deadline.CancelAfter(LongestProbe);
        try
        {
            await WriteAsync(StoreSchema.TryWritingAsync, deadline.Token);

            // An open connection goes on writing to a deleted file.
            return _dialect.File is { } file && !File.Exists(file) ? $"{Name}: it has been deleted" : _faults.Latest;
        }
        catch (LedgerException error)
        {
            return error.Message;
        }
        catch (OperationCanceledException) when (!cancel.IsCancellationRequested)
        {
            return $"{Name}: no answer in time";
        }
    }

    /// <summary>Removes events up to the last checkpoint before a time. Each object's history is kept.</summary>
    /// <returns>How many went.</returns>
    public async Task<long> PruneAsync(DateTimeOffset before, CancellationToken cancel)
    {
        await IndexAsync(cancel);
        var total = 0L;
        while (await WriteAsync(session => Retention.CutOnceAsync(session, before), cancel) is { } removed)
            total += removed;
        return total;
    }

    /// <summary>Brings the objects' histories up to date with the events.</summary>
    public async Task IndexAsync(CancellationToken cancel)
    {
        var backlog = await UseAsync(WriteIndex.BacklogAsync, cancel);
        if (backlog.FindAll(chain => chain.HasLostEvents) is [_, ..] cut)
            await WriteAsync(session => WriteIndex.SalvageAsync(session, cut), cancel);
        foreach (var chain in backlog)
        {
            for (var rest = chain; rest.Mark < rest.Head;)
                rest = await WriteAsync(session => WriteIndex.AdvanceAsync(session, rest), cancel);
        }
    }

    /// <summary>Removes the histories of objects whose deletion was allowed before a time, and took place.</summary>
    /// <param name="before">The time.</param>
    /// <param name="isGone">Whether the cluster is known to have nothing that the history accounts for.</param>
    /// <param name="cancel">Stops it.</param>
    public async Task ForgetAsync(
        DateTimeOffset before,
        Func<ObjectHistory, Task<bool>> isGone,
        CancellationToken cancel
    )
    {
        var ended = HistoriesAsync(cancel)
            .Where(history => history.Writes.All(write => write.Time < before) && !history.Current.Any())
            .Where(async (history, _) => !history.Possible.Any() || await isGone(history));
        await foreach (var writes in ended.SelectMany(history => history.Writes).Chunk(Page.MostLines))
            await WriteAsync(session => WriteIndex.ForgetAsync(session, writes), cancel);
    }

    /// <summary>The next readable events of one chain, for following the store as it grows.</summary>
    public async Task<List<Entry>> AfterAsync(string chain, long sequence, CancellationToken cancel)
    {
        var page = await UseAsync(
            session => new Paging(session, new(), null, Page.MostLines).AfterAsync(chain, sequence),
            cancel
        );
        return page.Readable();
    }

    public override IAsyncEnumerable<ObjectHistory> HistoriesAsync(CancellationToken cancel) =>
        ObjectHistory.GatherAsync(
            _readOnly ? UnindexedAsync(cancel) : AsyncEnumerable.Empty<Entry>(),
            EntriesAsync(View.Writes, cancel),
            cancel
        );

    public override async Task<Page> PageAsync(
        View view,
        EventFilter filter,
        string? cursor,
        int limit,
        CancellationToken cancel
    )
    {
        if (view is View.Admissions or View.Writes && cursor is null && !_readOnly)
            await IndexAsync(cancel);
        return await UseAsync(
            session => new Paging(session, filter, cursor, Math.Clamp(limit, 1, Page.MostLines)).ReadAsync(view),
            cancel
        );
    }

    public override void Dispose()
    {
        _dialect.Close();
        _writers.Dispose();
    }

    /// <summary>What <see cref="IndexAsync"/> would take in, for a reader that may not write.</summary>
    private async IAsyncEnumerable<Entry> UnindexedAsync([EnumeratorCancellation] CancellationToken cancel)
    {
        var backlog = await UseAsync(WriteIndex.BacklogAsync, cancel);
        if (backlog.Exists(chain => chain.HasLostEvents))
        {
            var pages = await UseAsync(session => WriteIndex.RemnantsAsync(session).ToListAsync().AsTask(), cancel);
            foreach (var entry in pages.SelectMany(page => page))
                yield return entry;
        }

        foreach (var chain in backlog)
        {
            for (var rest = chain; rest.Mark < rest.Head;)
            {
                (var events, rest) = await UseAsync(session => WriteIndex.NextAsync(session, rest), cancel);
                foreach (var entry in events)
                    yield return entry;
            }
        }
    }

    private async Task<T> WriteAsync<T>(Func<Session, Task<T>> work, CancellationToken cancel)
    {
        await _writers.WaitAsync(cancel);
        try
        {
            return await UseAsync(work, cancel);
        }
        finally
        {
            _writers.Release();
        }
    }

    private async Task<T> UseAsync<T>(Func<Session, Task<T>> work, CancellationToken cancel)
    {
        try
        {
            if (!_prepared)
            {
                await using var first = new Session(_dialect, cancel);
                await first.OpenAsync();
                await StoreSchema.EnsureAsync(first, _readOnly);
                _prepared = true;
            }

            await using var session = new Session(_dialect, cancel);
            await session.OpenAsync();
            return await work(session);
        }
        catch (Exception error) when (error is DbException or TimeoutException or System.Net.Sockets.SocketException)
        {
            // What comes back may be an empty database.
            _prepared = false;
            throw new LedgerException($"{Name}: {error.Message}", error);
        }
    }
}

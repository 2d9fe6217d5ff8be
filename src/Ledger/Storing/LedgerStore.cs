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

    /// <summary>Removes events up to the last checkpoint before a time. Each resource's latest is kept.</summary>
    /// <returns>How many went.</returns>
    public async Task<long> PruneAsync(DateTimeOffset before, CancellationToken cancel)
    {
        var total = 0L;
        while (await WriteAsync(session => Retention.CutOnceAsync(session, before), cancel) is { } removed)
            total += removed;
        return total;
    }

    /// <summary>The next readable events of one chain, for following the store as it grows.</summary>
    public async Task<List<Entry>> AfterAsync(string chain, long sequence, CancellationToken cancel)
    {
        var page = await UseAsync(
            session => new Paging(session, new(), null, Page.MostLines).AfterAsync(chain, sequence),
            cancel
        );
        return [.. page.Lines.Select(line => Entry.Parse(line.Span, out _)).OfType<Entry>()];
    }

    public override Task<Page> PageAsync(
        View view,
        EventFilter filter,
        string? cursor,
        int limit,
        CancellationToken cancel
    ) =>
        UseAsync(
            session => new Paging(session, filter, cursor, Math.Clamp(limit, 1, Page.MostLines)).ReadAsync(view),
            cancel
        );

    public override void Dispose()
    {
        _dialect.Close();
        _writers.Dispose();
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

using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Signatures;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Spooling;

/// <summary>
/// An enforcer's own chain in a folder, which other processes may share. It continues a chain that nobody holds, or
/// begins one. Trouble with the disk is never thrown: appends fail with the reason until it has passed.
/// </summary>
internal sealed class Spool : IDisposable
{
    private readonly Lock _gate = new();
    private readonly Lock _ticking = new();
    private readonly ITimer _timer;
    private SigningKey? _key;
    private volatile ChainWriter? _writer;
    private FileStream? _lock;
    private bool _disposed;
    private long _signedAt;
    private volatile string? _fault;
    private string? _flushFault;

    public Spool(string folder, SpoolOptions options)
    {
        if (options.Key is { Public.Did: null })
            throw new ArgumentException("Checkpoints need an Ed25519 key.", nameof(options));

        (Folder, Options, _key, _signedAt) = (folder, options, options.Key, options.Time.GetTimestamp());
        Report(Attempt(() => Attach()));
        _timer = options.Time.CreateTimer(_ => Tick(), null, options.SyncInterval, options.SyncInterval);
    }

    public string Folder { get; }

    public SpoolOptions Options { get; }

    /// <summary>Why the last append, or opening the folder, failed. Null while all is well.</summary>
    public string? Fault => _fault;

    /// <summary>The key that auditors need. Null until the folder could be opened.</summary>
    public Did? Signer => _key?.Did;

    /// <summary>The bytes of events in the folder.</summary>
    public long Size => _writer?.Size ?? 0;

    /// <summary>How many of this chain's events the store has not confirmed.</summary>
    public long Unshipped => _writer is { } writer ? writer.Head.Sequence - writer.Shipped : 0;

    public ChainWriter? Writer => _writer;

    /// <summary>On success the event is in its file, and will outlive this process.</summary>
    public Appended Append(EventDraft draft)
    {
        try
        {
            var appended = (_writer ?? Attach()).Append(draft);
            if (_fault is not null)
                Report(null);
            return appended;
        }
        catch (Exception error) when (IsOfTheDisk(error))
        {
            return new(null, default, Report(Describe(error)));
        }
    }

    /// <summary>Syncs and signs now, without waiting for the timer.</summary>
    /// <returns>Why that failed, if it did.</returns>
    public string? Flush() => Attempt(() => _writer?.Flush(sign: true));

    /// <summary>Leaves the chain as it is and begins another, for when the store can never accept more of it.</summary>
    public void SetAside(string reason)
    {
        lock (_gate)
        {
            _writer?.Files.SetAside(reason);
            Detach();
            Attach();
        }
    }

    /// <summary>Signs the events that an earlier process left unsigned. The caller holds that chain's lock.</summary>
    public void Seal(ChainFiles leftover)
    {
        if (_key is not null)
            ChainWriter.Resume(leftover, _key, Options)?.Dispose();
    }

    /// <summary>Syncs, signs a last checkpoint, and frees the chain for the next process.</summary>
    public void Dispose()
    {
        _timer.Dispose();
        lock (_gate)
        {
            _disposed = true;
            Detach();
        }
    }

    /// <summary>A file that outgrows the process's size limit is reported as an argument out of range.</summary>
    private static bool IsOfTheDisk(Exception error) =>
        error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException;

    private ChainWriter Attach()
    {
        lock (_gate)
        {
            if (_disposed)
                throw new LedgerException("it has been closed");
            if (_writer is not null)
                return _writer;
            Directory.CreateDirectory(Folder);
            var key = _key ??= FolderKey.LoadOrCreate(Folder);
            foreach (var files in ChainFiles.In(Folder))
            {
                if (Hold(files, () => ChainWriter.Resume(files, key, Options)) is { } resumed)
                    return resumed;
            }

            var fresh = new ChainFiles(Folder, ChainHead.Begin(Options.Time.GetUtcNow()).Chain);
            try
            {
                return Hold(fresh, () => ChainWriter.Begin(fresh, key, Options))
                    ?? throw new LedgerException("a new chain could not be locked");
            }
            catch (IOException)
            {
                // On a full disk every append comes here, and must not leave files behind.
                fresh.Delete();
                throw;
            }
        }
    }

    private ChainWriter? Hold(ChainFiles files, Func<ChainWriter?> open)
    {
        if (files.TryLock() is not { } held)
            return null;
        try
        {
            return _writer = open();
        }
        finally
        {
            if (_writer is null)
                held.Dispose();
            else
                _lock = held;
        }
    }

    private void Detach()
    {
        var writer = _writer;
        _writer = null;
        if (Attempt(() => writer?.Dispose()) is { } fault)
            Options.Warn($"The last checkpoint was not saved: {fault}");
        _lock?.Dispose();
    }

    private void Tick()
    {
        if (!_ticking.TryEnter())
            return;
        try
        {
            var sign = Options.Time.GetElapsedTime(_signedAt) >= Options.CheckpointInterval;
            if (sign)
                _signedAt = Options.Time.GetTimestamp();
            var fault = Attempt(() => _writer?.Flush(sign));
            if (fault is not null && fault != _flushFault)
                Options.Warn(fault);
            if (sign || fault is not null)
                _flushFault = fault;
        }
        finally
        {
            _ticking.Exit();
        }
    }

    private string? Attempt(Action action)
    {
        try
        {
            action();
            return null;
        }
        catch (Exception error) when (IsOfTheDisk(error))
        {
            return Describe(error);
        }
    }

    private string Describe(Exception error) => $"cannot write the ledger in {Folder}: {error.Message}";

    /// <summary>Logs only a fault's start and end, or a full disk would get a line for every request.</summary>
    private string? Report(string? fault)
    {
        if (Interlocked.Exchange(ref _fault, fault) is null != fault is null)
            Options.Warn(fault ?? $"The ledger in {Folder} is being written again.");

        return fault;
    }
}

using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Ledger.Storing;

namespace PolicyGate.Ledger.Shipping;

/// <summary>
/// Sends a spool's events to the store, at least once each. It sends only what a checkpoint covers, which is on the disk,
/// so that a power cut cannot leave the store ahead. Admission never waits for it.
/// </summary>
internal sealed class Shipper(Spool spool, Func<Batch, CancellationToken, Task<Ingested>> send)
{
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(4);
    private static readonly TimeSpan LongestIdle = TimeSpan.FromSeconds(30);

    /// <summary>How long the last flush may take on shutdown.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(5);

    private readonly HashSet<string> _refused = [];
    private Backlog? _backlog;
    private volatile string? _fault;

    /// <summary>For the operator's own events.</summary>
    public Shipper(Spool spool, LedgerStore store, string identity)
        : this(spool, (batch, cancel) => store.IngestAsync(batch, identity, cancel)) { }

    public TimeSpan Interval { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>Why the last round failed. Null if it did not.</summary>
    public string? Fault => _fault;

    /// <summary>Ships until told to stop, and then once more. It outlasts every failure of the store or the disk.</summary>
    public async Task RunAsync(CancellationToken stop)
    {
        var (time, pause) = (spool.Options.Time, Interval);
        long? lastRound = null;
        while (!stop.IsCancellationRequested)
        {
            // Even an idle enforcer calls now and then, to notice a store that has lost events.
            if (
                spool.Unshipped > 0
                || _fault is not null
                || lastRound is null
                || time.GetElapsedTime(lastRound.Value) >= LongestIdle
            )
            {
                lastRound = time.GetTimestamp();
                pause = await FlushAsync(stop)
                    ? Interval
                    : TimeSpan.FromTicks(Math.Min(pause.Ticks * 2, LongestPause.Ticks));
            }

            var jittered = pause * (0.75 + Random.Shared.NextDouble() / 2);
            await Task.Delay(jittered, time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        using var grace = new CancellationTokenSource(Grace, time);
        if (!await FlushAsync(grace.Token))
            spool.Options.Warn($"{Prose.Count(spool.Unshipped, "event")} stay unshipped in {spool.Folder}.");
    }

    /// <summary>Ships all that there is now. False on failure. Do not call it during <see cref="RunAsync"/>.</summary>
    public async Task<bool> FlushAsync(CancellationToken cancel)
    {
        string? fault = null;
        try
        {
            spool.Flush();
            if (spool.Writer is { } writer)
                await ShipOwnAsync(writer, cancel);
            foreach (var files in ChainFiles.In(spool.Folder))
                await ShipLeftoverAsync(files, cancel);
        }
        catch (OperationCanceledException) when (cancel.IsCancellationRequested)
        {
            return false;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            fault = $"cannot ship the ledger: {error.Message}";
        }

        if (fault != _fault)
            spool.Options.Warn(fault ?? "The ledger is being shipped again.");
        _fault = fault;
        return fault is null;
    }

    private async Task ShipOwnAsync(ChainWriter writer, CancellationToken cancel)
    {
        if (_backlog?.Files != writer.Files)
            _backlog = new(writer.Files);
        var checkpoint = writer.Checkpoint;
        if (
            await ShipAsync(_backlog, checkpoint, writer.Shipped, checkpoint.Head.Sequence, writer.Confirm, cancel)
            is not { } refusal
        )
        {
            return;
        }

        // Otherwise every later event would be stuck behind this, until the spool was full.
        _refused.Add(writer.Files.Name);
        spool.SetAside(refusal);
        throw new LedgerException(
            $"chain {writer.Files.Name} stays in {spool.Folder}, and a new one begins, because {refusal}"
        );
    }

    /// <summary>Ships the chain of a process that has gone, and removes it once the store has it all.</summary>
    private async Task ShipLeftoverAsync(ChainFiles files, CancellationToken cancel)
    {
        if (files == spool.Writer?.Files || _refused.Contains(files.Name))
            return;
        await using var held = files.TryLock();
        if (held is null)
            return;

        spool.Seal(files);
        var refusal = Checkpoint.Open(files.ReadCheckpoint() ?? "", files.Name, out var problem) is { } checkpoint
            ? await ShipAsync(new(files), checkpoint, files.ReadCursor(), long.MaxValue, files.WriteCursor, cancel)
            : $"its checkpoint {problem}";
        if (refusal is null)
        {
            files.Delete();
            return;
        }

        _refused.Add(files.Name);
        spool.Options.Warn($"Chain {files.Name} stays in {spool.Folder}, because {refusal}.");
    }

    /// <returns>Why the chain can never be shipped in full. Null once it has been.</returns>
    private async Task<string?> ShipAsync(
        Backlog backlog,
        Checkpoint checkpoint,
        long shipped,
        long upTo,
        Action<long> confirm,
        CancellationToken cancel
    )
    {
        for (var rewound = false; ;)
        {
            var after = Math.Max(shipped, checkpoint.First - 1);
            var lines = backlog.Read(after, upTo);
            var reply = await send(new(backlog.Files.Name, after, checkpoint.Text, lines), cancel);
            switch (reply.Outcome)
            {
                case IngestOutcome.Refused:
                    return $"the store refused it: {reply.Reason}";
                case IngestOutcome.Behind when rewound || reply.Head >= after:
                    throw new LedgerException($"the store keeps asking for the events after {reply.Head}");
                case IngestOutcome.Behind:
                    var lost =
                        reply.Head + 1 < checkpoint.First
                            ? $" Those before {checkpoint.First} are no longer here."
                            : "";
                    spool.Options.Warn(
                        $"The store lacks the events of chain {backlog.Files.Name} after {reply.Head}; shipping them again.{lost}"
                    );
                    (shipped, rewound) = (reply.Head, true);
                    Confirm(confirm, shipped);
                    continue;
            }

            if (reply.Head < after + lines.Count)
                throw new LedgerException("the store confirmed less than it was sent");
            Confirm(confirm, shipped = after + lines.Count);
            if (lines.Count > 0 && shipped < upTo)
                continue;
            return shipped < checkpoint.Head.Sequence
                    ? $"it ends before event {checkpoint.Head.Sequence}, which its checkpoint signed"
                : reply.Head > upTo ? $"the store already holds it up to event {reply.Head}, so this is an older copy"
                : null;
        }
    }

    private static void Confirm(Action<long> confirm, long shipped)
    {
        try
        {
            confirm(shipped);
        }
        catch (IOException)
        {
            // Shipping is what frees a full disk, so it goes on. A cursor that was not saved only causes repeats.
        }
    }
}

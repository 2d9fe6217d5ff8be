using System.Diagnostics.Metrics;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Shipping;
using PolicyGate.Ledger.Spooling;

namespace PolicyGate.Cluster.Recording;

/// <summary>A server's spool, for the life of the server.</summary>
internal sealed partial class EnforcerLedger : IDisposable
{
    /// <summary>How long a server may take to stop: to ship once more, hand over the rest and report on that.</summary>
    public static readonly TimeSpan LongestStop = TimeSpan.FromSeconds(35);

    private static readonly TimeSpan LongestHandover = TimeSpan.FromSeconds(20);
    private static readonly TimeSpan LongestReport = TimeSpan.FromSeconds(3);

    private readonly ILogger _log;
    private readonly string _folder;
    private readonly SpoolOptions _options;
    private readonly TaskCompletionSource<Spool> _opened = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public EnforcerLedger(string folder, SpoolOptions options, IMeterFactory meters, ILogger<EnforcerLedger> log)
    {
        (_folder, _log, _options) = (folder, log, options with { Warn = message => Warn(log, message) });
        var meter = meters.Create(Server.MeterName);
        meter.CreateObservableGauge(
            "policygate.ledger.writable",
            () => Spool is { Fault: null } ? 1 : 0,
            description: "1 while the spool takes events."
        );
        meter.CreateObservableGauge(
            "policygate.ledger.unshipped",
            () => Spool?.Unshipped ?? 0,
            description: "Events that the store has not confirmed."
        );
        meter.CreateObservableGauge(
            "policygate.ledger.fullness",
            () => (double)(Spool?.Size ?? 0) / options.Capacity,
            description: "The part of the spool in use."
        );
    }

    /// <summary>Null until it is opened.</summary>
    public Spool? Spool => _opened.Task.IsCompleted ? _opened.Task.Result : null;

    /// <summary>Starts or continues the chain, with an event that says so.</summary>
    /// <param name="key">Signs the checkpoints. Without one, the folder keeps its own.</param>
    /// <param name="snapshot">The policy so far.</param>
    public void Open(SigningKey? key, Snapshot snapshot)
    {
        var spool = new Spool(_folder, _options with { Key = key });
        spool.Append(
            EnforcerEvent.Started(
                snapshot.Policy?.Cluster,
                Environment.MachineName,
                snapshot.Digest,
                _options.Time.GetUtcNow()
            )
        );
        _opened.SetResult(spool);
    }

    /// <summary>
    /// Opens it with the installation's key once the operator has made that, and ships it until told to stop.
    /// What is unshipped then is handed over, because a pod's spool goes with the pod.
    /// </summary>
    /// <param name="installation">The cluster.</param>
    /// <param name="handoverBytes">The most that all enforcers may leave there.</param>
    /// <param name="policy">The policy, once it is known.</param>
    /// <param name="shipperOf">Makes what sends the spool to the store.</param>
    /// <param name="stop">Ends it.</param>
    public async Task ShipAsync(
        InstallationApi installation,
        long handoverBytes,
        Func<Snapshot?> policy,
        Func<Spool, Shipper> shipperOf,
        CancellationToken stop
    )
    {
        var keySecret = new WatchedObject(
            installation.Client,
            ApiResource.Secrets,
            installation.Namespace,
            Installation.LedgerSecret,
            _log
        );
        using var found = CancellationTokenSource.CreateLinkedTokenSource(stop);
        var watch = keySecret.RunAsync(found.Token);
        SigningKey? key;
        while ((key = Secrets.KeyOf(keySecret.Value, Installation.LedgerKeyField)) is null || policy() is null)
            await await Task.WhenAny(watch, Task.Delay(TimeSpan.FromMilliseconds(50), _options.Time, stop));

        await found.CancelAsync();
        Open(key, policy() ?? Snapshot.Empty);
        var shipper = shipperOf(Spool!);
        var reporter = new SpoolReporter(installation, Spool!, shipper);
        var reporting = reporter.RunAsync(stop);
        await shipper.RunAsync(stop);
        await reporting;
        await HandOverAsync(key, new(installation, _options.Host, handoverBytes, _options.Time), reporter);
    }

    public Task<Spool> WhenOpenAsync(CancellationToken cancel) => _opened.Task.WaitAsync(cancel);

    public void Dispose() => Spool?.Dispose();

    private async Task HandOverAsync(SigningKey key, HandoverMaps maps, SpoolReporter reporter)
    {
        using var deadline = new CancellationTokenSource(LongestHandover, _options.Time);
        var handover = new Handover(
            Spool!,
            key,
            HandoverMaps.LargestBatch,
            batch => maps.TrySaveAsync(batch, deadline.Token)
        );
        string cause;
        try
        {
            await handover.RunAsync();
            cause = maps.Failure ?? "their chain is damaged, or the store has refused it";
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            cause = error.Message;
        }

        if (handover.Saved > 0)
            Warn(_log, $"Left {Prose.Count(handover.Saved, "event")} in ConfigMaps, for the operator to store.");
        if (handover.Unsaved > 0)
        {
            Warn(
                _log,
                $"Could not hand over {Prose.Count(handover.Unsaved, "event")}: {cause}. They are only in {_folder}."
            );
        }

        using var brief = new CancellationTokenSource(LongestReport, _options.Time);
        await reporter.ReportStopAsync(handover.Unsaved, cause, brief.Token);
    }

    [LoggerMessage(LogLevel.Warning, "{Notice}")]
    private static partial void Warn(ILogger log, string notice);
}

using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Health;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Shipping;
using PolicyGate.Ledger.Spooling;

namespace PolicyGate.Cluster.Recording;

/// <summary>
/// Keeps a ConfigMap with a <see cref="SpoolReport"/> while a spool is in trouble. It goes through the API server,
/// because the way to the operator may be what is broken. A healthy spool writes nothing.
/// </summary>
internal sealed class SpoolReporter(InstallationApi installation, Spool spool, Shipper shipper)
{
    public const string State = "spool";
    private const string Key = "report.json";
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    /// <summary>Longer than an operator's restart takes.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(20);

    /// <summary>Named after the chain, so that a process which continues the chain continues its report.</summary>
    private readonly string _name = $"policygate-spool-{spool.Writer?.Files.Name ?? Guid.NewGuid().ToString("N")}";
    private (ChainWriter? Writer, long Sequence, DateTimeOffset Since) _awaited;
    private SpoolReport? _written;

    private DateTimeOffset Now => spool.Options.Time.GetUtcNow();

    public static SpoolReport? Read(JsonElement map) => SpoolReport.Read(map.At("data").Text(Key));

    public async Task RunAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            var report = new SpoolReport(
                Environment.MachineName,
                Now,
                spool.Unshipped,
                FindProblem(),
                HasStopped: false
            );
            if (
                _written is null
                || (report.Problem is null) != (_written.Problem is null)
                || report.Problem is not null && report.At - _written.At >= SpoolReport.Renewal
            )
            {
                await TryWriteAsync(report, stop);
            }

            await Task.Delay(Interval, spool.Options.Time, stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    /// <param name="unsaved">How many events are neither in the store nor handed over.</param>
    /// <param name="cause">Why.</param>
    /// <param name="cancel">Gives up.</param>
    public Task ReportStopAsync(long unsaved, string cause, CancellationToken cancel) =>
        TryWriteAsync(new(Environment.MachineName, Now, unsaved, unsaved > 0 ? cause : null, HasStopped: true), cancel);

    private string? FindProblem()
    {
        var writer = spool.Writer;
        if (writer != _awaited.Writer || writer?.Shipped >= _awaited.Sequence)
            _awaited = (writer, writer?.Head.Sequence ?? 0, Now);
        return spool.Fault
            ?? (Now - _awaited.Since > LongestWait ? shipper.Fault ?? "the store is slow, or does not answer" : null);
    }

    private async Task TryWriteAsync(SpoolReport report, CancellationToken cancel)
    {
        try
        {
            var stored = await installation.Client.FindAsync(
                ApiResource.ConfigMaps.Path(installation.Namespace, _name),
                cancel
            );
            if (stored.Exists() || report.Problem is not null)
            {
                var map = Installation.StateMap(State, new() { [Key] = report.ToText() });
                await installation.Client.SaveAsync(
                    ApiResource.ConfigMaps,
                    installation.Namespace,
                    _name,
                    stored,
                    map,
                    cancel
                );
            }

            _written = report;
        }
        catch (Exception error) when (error is ApiException or OperationCanceledException)
        {
            // The next round tries again. The log and the metrics already tell of the spool.
        }
    }
}

using System.Runtime.CompilerServices;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Recording;
using PolicyGate.Engine.Health;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Health;

/// <summary>Follows the enforcers' reports on their spools, and deletes those that are settled.</summary>
internal sealed class SpoolReports : Controller
{
    private readonly InstallationApi _installation;
    private readonly WatchCache<StrongBox<SpoolReport?>> _maps;

    public SpoolReports(InstallationApi installation, ILogger<SpoolReports> log)
    {
        _installation = installation;
        _maps = new(
            installation.Client,
            Installation.StatePath(installation.Namespace, SpoolReporter.State),
            (item, _) => new(SpoolReporter.Read(item)),
            () => Enqueue(),
            log
        );
    }

    /// <summary>By the name of their ConfigMaps. Null until they have been listed.</summary>
    public Dictionary<string, SpoolReport>? All =>
        _maps.Items?.Where(map => map.Value.Value is not null).ToDictionary(map => map.Key, map => map.Value.Value!);

    public Task RunAsync(CancellationToken stop) => _maps.RunAsync(stop);

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        // One that is still running may be about to report trouble again, so its report stays for a while.
        var reports = All ?? [];
        foreach (var (name, _) in reports.Where(report => report.Value.IsSettled(now) && report.Value.IsFinal(now)))
            await _installation.Client.DeleteAsync(ApiResource.ConfigMaps.Path(_installation.Namespace, name), cancel);
        return reports.Count > 0 ? now + SpoolReport.Renewal : null;
    }
}

using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Scanning;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Storing;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Recording;

namespace PolicyGate.Operator.Scanning;

/// <summary>Scans live workloads, and reports violations and those that run under revoked authority.</summary>
internal sealed class ScanController(
    InstallationApi installation,
    ClusterPolicy policy,
    OperatorOptions options,
    OperatorMetrics metrics,
    LedgerStore store,
    OperatorLedger ledger,
    TimeProvider time
) : Controller, IFacts
{
    /// <summary>However large the cluster, it rests this many times as long as it scans.</summary>
    private const int Rest = 20;

    private readonly Discovery _discovery = new(installation.Client);
    private readonly ReportWriter _reports = new(installation, policy);
    private (Digest Policy, DateTimeOffset Rested, DateTimeOffset Due)? _last;
    private (List<string> Found, DateTimeOffset At) _recorded = ([], default);
    private ILookup<ResourceId, RevokedAdmission> _revocations = ByName([]);

    LookupResult IObjectFacts.Find(ObjectKey key) => policy.Peek(key) ?? default;

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        if (options.ScanInterval == TimeSpan.Zero || state.Fault is not null)
            return null;

        // A change of policy brings the next scan forward.
        if (
            _last is var (scanned, rested, due)
            && (scanned == state.Snapshot.Digest ? due : rested) is var next
            && now < next
        )
        {
            return next;
        }

        var scan = new LiveScan(state.Snapshot, now, this);
        var gathered = options.Images.Gather();
        var images = new LiveImages(state.Snapshot, state.Snapshot.Images, now, gathered);
        Dictionary<string, NamespaceReport> reports = [];
        List<(ResourceId Resource, Finding Finding)> found = [];
        var (cluster, seen) = (state.Snapshot.Policy?.Cluster, 0L);
        await FindLapsesAsync(state.Snapshot, now, cancel);
        foreach (
            var kind in LiveScan.Kinds.Where(kind =>
                state.Snapshot.Images.Kinds.Contains(kind)
                || state.Snapshot.Rules.All.Any(rule => rule.Match.Kinds.Contains(kind))
                || _revocations.Any(same => same.Key.Kind == kind.ToString())
            )
        )
        {
            await foreach (var workload in LiveWorkloads.OfAsync(installation.Client, _discovery, kind, cancel))
            {
                seen++;
                var resource = new ResourceId(
                    cluster ?? ResourceId.None,
                    workload.Metadata.Text("namespace")!,
                    kind.ToString(),
                    workload.Metadata.Text("name")!
                );
                var revocations = LiveScan.HasEnded(workload) ? [] : LapsesOf(resource, workload.Content);
                var faults = await gathered.SettleAsync(() => images.Violations(workload), cancel);
                foreach (var finding in scan.Violations(workload).Concat(revocations).Concat(faults))
                {
                    (
                        reports.TryGetValue(resource.Namespace, out var report)
                            ? report
                            : reports[resource.Namespace] = new()
                    ).Add(workload, finding);
                    found.Add((resource, finding));
                }
            }
        }

        metrics.Scanned(
            found
                .CountBy(each => each.Finding.Rule ?? each.Finding.Code)
                .ToDictionary(count => count.Key, count => (long)count.Value),
            now
        );
        var summary = found.ConvertAll(each => $"{each.Resource} {each.Finding.Code} {each.Finding.Rule}");
        if (!summary.SequenceEqual(_recorded.Found) || now > _recorded.At.AddHours(1))
        {
            await ledger.WhenOpenAsync(cancel);
            ledger.Record(EnforcerEvent.Scanned(cluster, seen, found, state.Snapshot.Digest, now));
            _recorded = (summary, now);
        }

        await _reports.WriteAsync(reports, cancel);
        var end = time.GetUtcNow();
        var rest = (end - now) * Rest;
        _last = (state.Snapshot.Digest, end + rest, end + (rest > options.ScanInterval ? rest : options.ScanInterval));
        return _last.Value.Due;
    }

    private static ILookup<ResourceId, RevokedAdmission> ByName(List<RevokedAdmission> revoked) =>
        revoked.ToLookup(each => each.History.Resource);

    private IEnumerable<Finding> LapsesOf(ResourceId resource, JsonElement live) =>
        _revocations[resource]
            .Where(each => each.History.Behind(live).Contains(each.Admission))
            .Select(each => each.Lapse with { Details = [] })
            .DistinctBy(lapse => lapse.Message);

    /// <summary>While the store is down, what it last said stands and the rules are still scanned.</summary>
    private async Task FindLapsesAsync(Snapshot snapshot, DateTimeOffset now, CancellationToken cancel)
    {
        try
        {
            _revocations = ByName(await RevokedAdmissions.OfAsync(store, snapshot, now, cancel));
        }
        catch (LedgerException)
        {
            metrics.Failed(this);
        }
    }
}

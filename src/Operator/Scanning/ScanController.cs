using PolicyGate.Engine.Rules;

namespace PolicyGate.Operator.Scanning;

/// <summary>Pages through the live workloads, and reports what the rules find in them.</summary>
internal sealed class ScanController(Home home, ClusterPolicy policy, OperatorOptions options, OperatorMetrics metrics, TimeProvider time) : Controller, IFacts
{
    /// <summary>However large the cluster, it rests this many times as long as it scans.</summary>
    private const int Rest = 20;

    private readonly Discovery _discovery = new(home.Client);
    private (Digest Policy, DateTimeOffset Rested, DateTimeOffset Due)? _last;

    string? IFacts.CannotCount => null;

    bool IFacts.KeepsCount => false;

    long IFacts.UsesOf(Digest grantRef) => 0;

    Sighting IFacts.Find(ObjectKey key) => policy.Peek(key) ?? default;

    public override async Task<DateTimeOffset?> ReconcileAsync(string key, ClusterState state, DateTimeOffset now, CancellationToken cancel)
    {
        if (options.ScanInterval == TimeSpan.Zero || state.Flaw is not null) return null;

        // A change of policy brings the next scan forward.
        if (_last is var (scanned, rested, due) && (scanned == state.Snapshot.Digest ? due : rested) is var next && now < next) return next;

        var scan = new LiveScan(state.Snapshot, now, this);
        Dictionary<string, NamespaceReport> reports = [];
        Dictionary<string, long> byRule = [];
        foreach (var kind in LiveScan.Kinds.Where(kind => state.Snapshot.Rules.All.Any(rule => rule.Match.Kinds.Contains(kind))))
        {
            await foreach (var workload in LiveWorkloads.OfAsync(home.Client, _discovery, kind, cancel))
            {
                foreach (var finding in scan.Violations(workload))
                {
                    var space = workload.Metadata.Text("namespace")!;
                    (reports.TryGetValue(space, out var report) ? report : reports[space] = new()).Add(workload, finding);
                    byRule[finding.Rule ?? finding.Code] = byRule.GetValueOrDefault(finding.Rule ?? finding.Code) + 1;
                }
            }
        }

        metrics.Scanned(byRule, now);
        await PublishAsync(reports, cancel);
        var end = time.GetUtcNow();
        var rest = (end - now) * Rest;
        _last = (state.Snapshot.Digest, end + rest, end + (rest > options.ScanInterval ? rest : options.ScanInterval));
        return _last.Value.Due;
    }

    private async Task PublishAsync(Dictionary<string, NamespaceReport> reports, CancellationToken cancel)
    {
        if (!(await home.Client.FindAsync(ApiResource.Root(NamespaceReport.Resource.ApiVersion), cancel)).At("resources").Items().Any(each => each.Text("name") == NamespaceReport.Resource.Plural)) return;

        Dictionary<string, JsonElement> stored = [];
        await foreach (var page in home.Client.PagesAsync($"{NamespaceReport.Resource.Path()}?fieldSelector=metadata.name%3D{NamespaceReport.Name}", cancel))
        {
            foreach (var metadata in page.At("items").Items().Select(item => item.At("metadata")))
            {
                stored[metadata.Text("namespace")!] = new JsonObject { ["metadata"] = metadata.ToNode() }.ToElement();
            }
        }

        foreach (var (space, report) in reports)
        {
            var (body, old) = (report.ToJson(), stored.GetValueOrDefault(space));
            if (old.At("metadata").At("annotations").Text(NamespaceReport.DigestAnnotation) == body["metadata"]!["annotations"]![NamespaceReport.DigestAnnotation].Text()) continue;

            // A namespace that is being deleted takes no new objects.
            if (policy.Peek(ObjectKey.OfNamespace(space))?.Value.At("status").Text("phase") is null or "Terminating") continue;
            await home.Client.SaveAsync(NamespaceReport.Resource, space, NamespaceReport.Name, old, body, cancel);
        }

        foreach (var space in stored.Keys.Except(reports.Keys)) await home.Client.DeleteAsync(NamespaceReport.Resource.Path(space, NamespaceReport.Name), cancel);
    }
}

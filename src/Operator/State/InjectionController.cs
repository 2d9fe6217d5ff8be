using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Scanning;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Rules.Injections;

namespace PolicyGate.Operator.State;

/// <summary>
/// Records what was injected into the pods that run when a rule starts to deny, so that they can be replaced, and
/// deletes the records of workloads that are gone.
/// </summary>
internal sealed class InjectionController(InstallationApi installation, ClusterPolicy policy) : Controller
{
    private static readonly TimeSpan PruneInterval = TimeSpan.FromMinutes(30);

    private readonly Discovery _discovery = new(installation.Client);
    private readonly InjectionStore _store = new(installation.Client, installation.Namespace);
    private HashSet<(string Name, Digest Spec)> _recordedFor = [];
    private DateTimeOffset _nextPrune;

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        if (state.Fault is not null)
            return null;
        var rules = state
            .Snapshot.Rules.All.Where(rule =>
                rule.Enforcement == Enforcement.Deny && rule.Match.Kinds.Contains(Kind.Pod)
            )
            .Select(rule => (rule.Name, rule.Digest))
            .ToHashSet();
        if (!rules.IsSubsetOf(_recordedFor))
            await RecordAsync(state.Snapshot, now, cancel);
        _recordedFor = rules;

        if (now >= _nextPrune)
        {
            await PruneAsync(cancel);
            _nextPrune = now + PruneInterval;
        }

        return _nextPrune;
    }

    private async Task RecordAsync(Snapshot snapshot, DateTimeOffset now, CancellationToken cancel)
    {
        var owners = new Owners(policy);
        var injections = new LiveInjections(snapshot, now, owners);
        Dictionary<string, InjectionRecord> records = [];
        foreach (var kind in LiveScan.Kinds.Where(kind => kind != Kind.Deployment))
        {
            await foreach (var workload in LiveWorkloads.OfAsync(installation.Client, _discovery, kind, cancel))
            {
                if (kind != Kind.Pod)
                    owners.Add(workload);
                else if (injections.Of(workload) is { } record)
                    records[record.Uid] = records.GetValueOrDefault(record.Uid, record).With(record.Violations);
            }
        }

        foreach (var record in records.Values)
            await _store.AddAsync(record, cancel);
    }

    /// <summary>The records are listed first, so that a workload which comes meanwhile is not taken for gone.</summary>
    private async Task PruneAsync(CancellationToken cancel)
    {
        var records = await _store.ListAsync(cancel).ToListAsync(cancel);
        foreach (var same in records.GroupBy(record => record.Workload.Kind).Where(same => same.Key.IsWorkload))
        {
            var gone = same.Select(record => record.Uid).ToHashSet();
            await foreach (var workload in LiveWorkloads.OfAsync(installation.Client, _discovery, same.Key, cancel))
                gone.Remove(workload.Metadata.Text("uid") ?? "");
            foreach (var uid in gone)
                await _store.DeleteAsync(uid, cancel);
        }
    }

    private sealed class Owners(ClusterPolicy policy) : IFacts
    {
        private readonly Dictionary<ObjectKey, JsonElement> _objects = [];

        public LookupResult Find(ObjectKey key) => policy.Peek(key) ?? new(_objects.GetValueOrDefault(key));

        public void Add(Workload workload)
        {
            if (!LiveScan.HasEnded(workload))
            {
                _objects[new(workload.Kind, workload.Metadata.Text("namespace")!, workload.Metadata.Text("name")!)] =
                    workload.Content;
            }
        }
    }
}

using System.Runtime.CompilerServices;
using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Recording;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Ledger;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Storing;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Recording;

/// <summary>Records when a policy document is added, changed or removed, even while no operator ran.</summary>
internal sealed class DocumentRecorder : Controller
{
    private readonly ConditionalWeakTable<WatchedDocument, StrongBox<JsonElement>> _sources = [];
    private readonly EnforcerLedger _own;
    private readonly LedgerStore _store;
    private (DocumentHistory Trail, string Cluster, CancellationToken Term)? _current;

    public DocumentRecorder(ClusterPolicy policy, EnforcerLedger own, LedgerStore store)
    {
        (_own, _store) = (own, store);
        policy.Seen += (held, item) => _sources.GetValue(held, _ => new(item.Detached()));
    }

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        // The TrustPolicy's own removal belongs to the cluster that it named.
        if (
            (state.Snapshot.Policy?.Cluster ?? _current?.Cluster ?? (state.All.Any() ? ResourceId.None : null))
            is not { } cluster
        )
        {
            return null;
        }

        if (_current is not var (history, known, term) || known != cluster || term != cancel)
        {
            // The store is what remembers, so it must first have all that this replica has written.
            var spool = await _own.WhenOpenAsync(cancel);
            for (var written = spool.Writer?.Head.Sequence; spool.Writer?.Shipped < written;)
                await Task.Delay(TimeSpan.FromMilliseconds(200), cancel);
            history = await DocumentHistory.ResumeAsync(spool, cluster, _store, cancel);
            _current = (history, cluster, cancel);
        }

        var documents = state
            .All.Select(held => _sources.TryGetValue(held, out var source) ? source.Value : default)
            .Where(source => source.Exists());
        return history.Record(documents, state.Snapshot.Digest, now) is { } failure
            ? throw new LedgerException(failure)
            : null;
    }
}

using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Health;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Status;

/// <summary>Keeps the status of one type of resource true. A subclass only works out what is true.</summary>
internal abstract class StatusController : Controller
{
    private readonly DocumentType _type;
    private readonly StatusWriter _writer;

    protected StatusController(DocumentType type, ClusterPolicy policy, StatusWriter writer)
    {
        (_type, _writer) = (type, writer);
        policy.Seen += (held, item) =>
        {
            if (held.Type != type)
                return;
            held.Status = item.At("status").Exists() ? item.At("status").GetRawText() : null;
            Enqueue(held.Key);
        };
    }

    /// <summary>What is known of the installation, for a resource that shows it.</summary>
    protected virtual IReadOnlyList<Check>? Checks => null;

    public override IEnumerable<string> Keys(ClusterState state) => state.Documents[_type].Keys;

    public sealed override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        if (state.Documents[_type].GetValueOrDefault(key) is not { } held)
            return null;
        var desired = held.Document is null || held.IsLastGood ? Invalid(held) : StatusOf(held, state, now);
        if (desired is not null && await _writer.WriteAsync(held, desired, Checks, now, cancel))
            await ReasonChangedAsync(held, desired, cancel);
        return desired?.Until;
    }

    /// <summary>Called once the status has a new reason.</summary>
    protected virtual Task ReasonChangedAsync(WatchedDocument held, DesiredStatus status, CancellationToken cancel) =>
        Task.CompletedTask;

    protected virtual DesiredStatus Invalid(WatchedDocument held) => DesiredStatus.Invalid(held);

    /// <summary>For a resource that could be read. Null leaves its status as it is.</summary>
    protected abstract DesiredStatus? StatusOf(WatchedDocument held, ClusterState state, DateTimeOffset now);

    protected void EnqueueAll(ClusterState? state)
    {
        foreach (var key in state is null ? [] : Keys(state))
            Enqueue(key);
    }
}

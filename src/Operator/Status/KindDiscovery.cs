using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Linting;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Status;

/// <summary>Finds out which of the kinds that the policy names the cluster serves, for the statuses to say.</summary>
internal sealed class KindDiscovery(InstallationApi installation) : Controller
{
    private static readonly TimeSpan WhileMissing = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan WhileServed = TimeSpan.FromMinutes(1);

    private readonly Discovery _discovery = new(installation.Client);
    private volatile Outcome _outcome = new([], new(), "", DateTimeOffset.MinValue);

    public event Action? Changed;

    /// <summary>
    /// Adds a document's warnings to a ready status, which stops being ready if the document can take effect on none of
    /// its kinds. Null while its kinds are being looked for.
    /// </summary>
    public DesiredStatus? Review(DesiredStatus? status, PolicyDocument document, ClusterState state, DateTimeOffset now)
    {
        if (status is not { Readiness: Readiness.Ready })
            return status;
        var outcome = _outcome;
        if (!outcome.Sought.IsSupersetOf(KindLint.KindsOf(document).Select(named => named.Kind).Where(MayBeMissing)))
            return null;
        var warnings = new DocumentLint(state.Snapshot, now, outcome.Kinds).InStatus(document);
        return KindLint.WhyAllDead(document, outcome.Kinds) is { } dead
            ? new(Readiness.NotReady, DesiredStatus.ReasonOf(dead.Code), $"It has no effect.{warnings}")
            : status with { Message = status.Message + warnings };
    }

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var before = _outcome;
        var sought = state
            .All.Select(held => held.Document)
            .OfType<PolicyDocument>()
            .SelectMany(KindLint.KindsOf, (_, named) => named.Kind)
            .Where(MayBeMissing)
            .ToHashSet();
        if (sought.Count == 0)
            return null;
        if (sought.SetEquals(before.Sought) && now < before.Until)
            return before.Until;

        var kinds = new KnownKinds();
        foreach (var group in sought.Select(kind => kind.Group).Distinct())
        {
            try
            {
                var served = await _discovery.ListAsync(group, cancel).ToListAsync(cancel);
                kinds.Discover(group, served.Select(each => (each.Kind, each.Resource.Plural)));
            }
            catch (ApiException)
            {
                // An aggregated API that is down says nothing about its kinds.
            }
        }

        var answers = string.Join(',', sought.Select(kind => $"{kind} {kinds.Exists(kind)}").Order());
        var wait = sought.All(kind => kinds.Exists(kind) == true) ? WhileServed : WhileMissing;
        _outcome = new(sought, kinds, answers, now + wait);
        if (answers != before.Answers)
            Changed?.Invoke();
        return now + wait;
    }

    private static bool MayBeMissing(Kind kind) => kind.Group is not ("" or "apps" or "batch" or PolicyDocument.Group);

    private sealed record Outcome(HashSet<Kind> Sought, KnownKinds Kinds, string Answers, DateTimeOffset Until);
}

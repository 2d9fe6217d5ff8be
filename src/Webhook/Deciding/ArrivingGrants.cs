using PolicyGate.Authority.Grants;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Decisions;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Webhook.Deciding;

/// <summary>Grants just admitted and not yet in the snapshot, so that a fork within one apply is refused too.</summary>
internal sealed class ArrivingGrants
{
    /// <summary>After this long, take it that the API server did not store the grant after all.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly List<(Grant Grant, long Since)> _grants = [];
    private readonly TimeProvider _time;

    public ArrivingGrants(IPolicySource source, TimeProvider time)
    {
        _time = time;
        source.Changed += snapshot =>
        {
            lock (_grants)
                _grants.RemoveAll(arrival => snapshot.Grants.Find(arrival.Grant.Ref) is not null);
        };
    }

    public Decision Admit(Request request, Func<IEnumerable<Grant>, Decision> decide)
    {
        lock (_grants)
        {
            _grants.RemoveAll(arrival => _time.GetElapsedTime(arrival.Since) > Patience);
            var decision = decide(_grants.Select(arrival => arrival.Grant));
            if (decision is { Allowed: true, Document: Grant grant } && !request.DryRun)
                _grants.Add((grant, _time.GetTimestamp()));
            return decision;
        }
    }
}

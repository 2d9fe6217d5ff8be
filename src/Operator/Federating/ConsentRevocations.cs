using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Federating;

/// <summary>Stores each tenant's latest revocation, so that no restart or old envelope undoes it.</summary>
internal sealed class ConsentRevocations(InstallationApi installation) : Controller
{
    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        foreach (var (tenant, through) in state.Snapshot.Consents.RevokedThrough)
        {
            var wasStored = state.StoredConsent.RevokedThrough.TryGetValue(tenant, out var stored);
            if (wasStored && stored >= through)
                continue;
            var (name, map) = NodeRecords.OfRevocation(tenant, through);
            await installation.Client.SaveAsync(
                ApiResource.ConfigMaps,
                installation.Namespace,
                name,
                default,
                map,
                cancel
            );
            if (wasStored)
            {
                await installation.Client.DeleteAsync(
                    ApiResource.ConfigMaps.Path(installation.Namespace, NodeRecords.OfRevocation(tenant, stored).Name),
                    cancel
                );
            }
        }

        return null;
    }
}

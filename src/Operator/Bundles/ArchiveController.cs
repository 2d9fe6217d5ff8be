using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Cluster.Policy;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Bundles;

/// <summary>Stores every bundle that matters, and only then removes those that no longer do.</summary>
internal sealed class ArchiveController : Controller
{
    private readonly InstallationApi _installation;
    private readonly BundlePoller _poller;

    public ArchiveController(InstallationApi installation, BundlePoller poller)
    {
        (_installation, _poller) = (installation, poller);
        poller.Polled += _ => Enqueue();
    }

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var (revocations, policy) = (state.Snapshot.Revocations, state.Snapshot.Policy);
        var fetched = state
            .Documents[SignedBundle.Type]
            .Values.Select(held =>
                _poller.ResultOf(held)?.Bundle is { } bundle ? AcceptedBundle.Verify(bundle, policy, out _) : null
            )
            .OfType<AcceptedBundle>()
            .Where(bundle =>
                !revocations.Conflicts(bundle.Content) && revocations.Superseding(bundle.Content, now) is null
            );
        var wanted = revocations.Current(now).Concat(fetched).DistinctBy(bundle => bundle.Content.Digest).ToList();
        var missing = wanted.FindAll(bundle => !state.HasArchived(bundle.Content));
        foreach (var bundle in missing)
            await BundleArchive.StoreAsync(_installation.Client, _installation.Namespace, bundle, cancel);

        // Removal waits until the watch has shown everything stored. What cannot be read is left for an admin to see.
        if (missing.Count == 0 && state.Fault is null)
        {
            var surplus = state.Archive.Where(stored =>
                stored.Damage is null
                && !wanted.Exists(bundle => bundle.Content.Digest == stored.Bundle?.Content.Digest)
            );
            foreach (var part in surplus.SelectMany(stored => stored.Parts))
            {
                await _installation.Client.DeleteAsync(
                    ApiResource.ConfigMaps.Path(_installation.Namespace, part.Name),
                    cancel
                );
            }
        }

        return revocations.NextChange(now);
    }
}

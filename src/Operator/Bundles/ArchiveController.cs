using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Cluster.Policy;
using PolicyGate.Formats.Canonical;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Bundles;

/// <summary>Stores every bundle that matters, and only then removes those that no longer do.</summary>
internal sealed class ArchiveController : Controller
{
    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(5);

    private readonly InstallationApi _installation;
    private readonly BundlePoller _poller;
    private readonly LiftAnnouncer _lifts;

    public ArchiveController(InstallationApi installation, BundlePoller poller, LiftAnnouncer lifts)
    {
        (_installation, _poller, _lifts) = (installation, poller, lifts);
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
                _poller.ResultOf(held)?.Bundle is { } bundle ? AcceptedBundle.Verify(bundle, policy) : null
            )
            .OfType<AcceptedBundle>()
            .Where(bundle =>
                !revocations.Conflicts(bundle.Bundle) && revocations.Superseding(bundle.Content, now) is null
            );
        var stored = state.Archive.Select(each => each.Bundle?.Content.Issuer).OfType<string>().ToHashSet();
        var wanted = state
            .Snapshot.BundlesToRemember(now, stored)
            .Concat(fetched)
            .DistinctBy(bundle => bundle.Content.Digest)
            .ToList();
        var missing = wanted.FindAll(bundle => !state.HasArchived(bundle.Content));
        foreach (var bundle in missing)
            await BundleArchive.StoreAsync(_installation.Client, _installation.Namespace, bundle, cancel);

        // Removal waits until the watch has shown everything stored. What cannot be read is left for an admin to see.
        if (missing.Count > 0 || state.Fault is not null)
            return revocations.NextChange(now);
        var digests = wanted.Select(Digest? (bundle) => bundle.Content.Digest).ToHashSet();
        var surplus = state
            .Archive.Where(each => each.Damage is null && !digests.Contains(each.Bundle?.Content.Digest))
            .ToList();
        List<BundleContent> replaced = [.. surplus.Select(each => each.Bundle?.Content).OfType<BundleContent>()];
        if (!await _lifts.AnnounceAsync(replaced, state, now, cancel))
            return now + Retry;
        foreach (var part in surplus.SelectMany(each => each.Parts))
        {
            await _installation.Client.DeleteAsync(
                ApiResource.ConfigMaps.Path(_installation.Namespace, part.Name),
                cancel
            );
        }

        return revocations.NextChange(now);
    }
}

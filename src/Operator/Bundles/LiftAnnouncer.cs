using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Recording;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Operator.Bundles;

/// <summary>
/// Says which entries of a stored bundle no longer apply: in the ledger, in the log, and for the status. The stored
/// bundle is removed only afterwards, so a restart in between loses no announcement.
/// </summary>
internal sealed partial class LiftAnnouncer(
    InstallationApi installation,
    EnforcerLedger ledger,
    ILogger<LiftAnnouncer> log
)
{
    private readonly HashSet<Digest> _announced = [];

    /// <returns>False if the ledger cannot take them yet.</returns>
    public async Task<bool> AnnounceAsync(
        IReadOnlyList<BundleContent> replaced,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        // The watch may show a removed bundle for a moment longer.
        _announced.IntersectWith(replaced.Select(bundle => bundle.Digest));
        var (snapshot, index) = (state.Snapshot, state.Snapshot.Revocations);
        foreach (var same in replaced.Where(each => !_announced.Contains(each.Digest)).GroupBy(each => each.Issuer))
        {
            var lifted = same.SelectMany(bundle => LiftedEntry.Of(bundle, index.Lists(same.Key), index, now))
                .DistinctBy(each => each.Entry.Key)
                .ToList();
            await RecordAsync(same.Key, lifted, index.InForce(same.Key, now), now, cancel);
            foreach (var draft in LiftEvent.Of(lifted, snapshot.Policy?.Cluster, snapshot.Digest, now))
            {
                if (ledger.Spool?.Append(draft) is not { Failure: null })
                    return false;
            }

            if (lifted.Count > 0)
                Lifted(log, same.Key, Prose.List(lifted.Select(each => each.Entry)));
            _announced.UnionWith(same.Select(bundle => bundle.Digest));
        }

        return true;
    }

    private async Task RecordAsync(
        string issuer,
        List<LiftedEntry> lifted,
        InForce inForce,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var ((client, space), name) = (installation, LiftRecord.NameOf(issuer));
        var path = ApiResource.ConfigMaps.Path(space, name);
        if (inForce.Newest is not [var newest, ..])
        {
            await client.DeleteAsync(path, cancel);
        }
        else if (lifted.Count > 0)
        {
            var stored = await client.FindAsync(path, cancel);
            var record = LiftRecord.With(stored, lifted, newest.Content.Sequence, now);
            await client.SaveAsync(ApiResource.ConfigMaps, space, name, stored, record, cancel);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Issuer} no longer revokes {Entries}")]
    private static partial void Lifted(ILogger log, string issuer, string entries);
}

using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Uses;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.State;

/// <summary>Follows the webhooks' counts of uses, and deletes those of grants that expired long ago.</summary>
internal sealed class UseCounts : Controller
{
    private static readonly TimeSpan Grace = TimeSpan.FromDays(7);

    private readonly InstallationApi _installation;
    private readonly WatchCache<UseRecord> _counts;

    public UseCounts(InstallationApi installation, ILogger<UseCounts> log)
    {
        _installation = installation;
        _counts = new(
            installation.Client,
            Installation.StatePath(installation.Namespace, ConfigMapUseStore.State),
            (item, _) => Read(item),
            () => Changed?.Invoke(),
            log
        );
    }

    public event Action? Changed;

    public bool AreKnown => _counts.Items is not null;

    public Task RunAsync(CancellationToken stop) => _counts.RunAsync(stop);

    public long Of(Digest grantRef) => _counts.Items?.GetValueOrDefault(UseRecord.NameOf(grantRef))?.Uses ?? 0;

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        foreach (
            var (name, _) in _counts.Items?.Where(count => count.Value.Expires < (now - Grace).ToUnixTimeSeconds())
                ?? []
        )
        {
            await _installation.Client.DeleteAsync(ApiResource.ConfigMaps.Path(_installation.Namespace, name), cancel);
        }

        return now.AddHours(1);
    }

    /// <summary>The webhook denies a grant whose count is damaged, so here it shows as used up.</summary>
    private static UseRecord Read(JsonElement map)
    {
        try
        {
            return UseRecord.Read(map.At("data").Text(ConfigMapUseStore.Key), "it");
        }
        catch (UseStoreException)
        {
            return new(Json.MaxSafeInteger, Timestamp.MaxSeconds);
        }
    }
}

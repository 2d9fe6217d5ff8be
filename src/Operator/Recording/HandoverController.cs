using System.Collections.Concurrent;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Recording;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Shipping;
using PolicyGate.Ledger.Storing;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Recording;

/// <summary>Stores the events that stopping enforcers left in ConfigMaps, and only then deletes those.</summary>
internal sealed class HandoverController : Controller
{
    private static readonly TimeSpan Retry = TimeSpan.FromSeconds(3);

    private readonly InstallationApi _installation;
    private readonly LedgerStore _store;

    /// <summary>Each ConfigMap's uid.</summary>
    private readonly WatchCache<string> _maps;
    private readonly ConcurrentDictionary<string, string> _refusalsByUid = [];

    public HandoverController(InstallationApi installation, LedgerStore store, ILogger<HandoverController> log)
    {
        (_installation, _store) = (installation, store);
        _maps = new(
            installation.Client,
            Installation.StatePath(installation.Namespace, HandoverMaps.State),
            (item, _) => item.At("metadata").Text("uid") ?? "",
            () => Enqueue(),
            log
        );
    }

    /// <summary>Why each ConfigMap that will never be stored was refused, by its name. They stay for an admin.</summary>
    public Dictionary<string, string> Refused =>
        (_maps.Items ?? new Dictionary<string, string>())
            .Where(map => _refusalsByUid.ContainsKey(map.Value))
            .ToDictionary(map => map.Key, map => _refusalsByUid.GetValueOrDefault(map.Value, ""));

    public Task RunAsync(CancellationToken stop) => _maps.RunAsync(stop);

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        if (_maps.Items?.Where(map => !_refusalsByUid.ContainsKey(map.Value)).ToList() is not { Count: > 0 } waiting)
            return null;
        var secret = await _installation.Client.FindAsync(
            ApiResource.Secrets.Path(_installation.Namespace, Installation.LedgerSecret),
            cancel
        );
        if (Secrets.KeyOf(secret, Installation.LedgerKeyField) is not { } signer)
            return now + Retry;

        // They come in the order of their names, and a failure ends the round, so no batch overtakes an earlier one.
        foreach (var (name, uid) in waiting)
        {
            var path = ApiResource.ConfigMaps.Path(_installation.Namespace, name);
            if (await _installation.Client.FindAsync(path, cancel) is var map && !map.Exists())
                continue;
            try
            {
                if (await StoreAsync(map, signer.Did, cancel) is { } refusal)
                    _refusalsByUid[uid] = refusal;
                else
                    await _installation.Client.DeleteAsync(path, cancel);
            }
            catch (LedgerException)
            {
                // The store's own check reports it.
                return now + Retry;
            }
        }

        return null;
    }

    /// <returns>Why it can never be stored. Null once it is.</returns>
    private async Task<string?> StoreAsync(JsonElement map, Did signer, CancellationToken cancel)
    {
        var (host, bytes) = HandoverMaps.Read(map);
        var (batch, problem) = await PackedBatch.OpenAsync(bytes, signer, cancel);
        if (batch is null)
            return problem;
        var shipper = host == OperatorLedger.Host ? host : _installation.UserOf(Installation.Webhook);
        var reply = await _store.IngestAsync(batch, shipper, cancel);
        return reply.Outcome == IngestOutcome.Stored
            ? null
            : reply.Reason ?? $"the store lacks the events after {reply.Head}";
    }
}

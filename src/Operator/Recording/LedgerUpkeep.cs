using System.Security.Cryptography;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Storing;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Recording;

/// <summary>Makes the key that signs every enforcer's checkpoints, indexes the store, and applies retention.</summary>
internal sealed class LedgerUpkeep(InstallationApi installation, LedgerStore store, OperatorOptions options)
    : Controller
{
    private readonly Discovery _discovery = new(installation.Client);
    private DateTimeOffset _due;
    private DateTimeOffset _pruned;

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        if (now < _due)
            return _due;
        if (
            !(
                await installation.Client.FindAsync(
                    ApiResource.Secrets.Path(installation.Namespace, Installation.LedgerSecret),
                    cancel
                )
            ).Exists()
        )
        {
            var signer = SigningKey.FromSeed(RandomNumberGenerator.GetBytes(32));
            var secret = new JsonObject
            {
                ["metadata"] = new JsonObject
                {
                    ["annotations"] = new JsonObject { ["policygate.dev/public-key"] = signer.Did.ToString() },
                },
                ["data"] = new JsonObject { [Installation.LedgerKeyField] = Secrets.Encode(signer) },
            };
            await installation.Client.SaveAsync(
                ApiResource.Secrets,
                installation.Namespace,
                Installation.LedgerSecret,
                default,
                secret,
                cancel
            );
        }

        await store.IndexAsync(cancel);
        if (options.Retention > TimeSpan.Zero && now >= _pruned.AddHours(1))
        {
            var (before, cluster) = (now - options.Retention, state.Snapshot.Policy?.Cluster);
            await store.PruneAsync(before, cancel);
            await store.ForgetAsync(before, history => IsGoneAsync(history, cluster, cancel), cancel);
            _pruned = now;
        }

        return _due = now.AddMinutes(5);
    }

    private async Task<bool> IsGoneAsync(ObjectHistory history, string? cluster, CancellationToken cancel)
    {
        var resource = history.Resource;
        if (resource.Cluster != cluster || BuiltInKinds.Parse(resource.Kind) is not { } kind)
            return false;
        try
        {
            var live = await _discovery.LocateAsync(kind, cancel) is { } served
                ? await installation.Client.FindByListAsync(served, resource.Namespace, resource.Name, cancel)
                : default;
            var uid = live.At("metadata").Text("uid");
            return !live.Exists() || history.Writes.All(write => write.Uid is not null && write.Uid != uid);
        }
        catch (ApiException)
        {
            // The operator may list only the workload kinds.
            return false;
        }
    }
}

using System.Security.Cryptography;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Ledger.Storing;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Recording;

/// <summary>Makes the key that signs every enforcer's checkpoints, and applies retention.</summary>
internal sealed class LedgerUpkeep(InstallationApi installation, LedgerStore store, OperatorOptions options)
    : Controller
{
    private DateTimeOffset _due;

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

        if (options.Retention > TimeSpan.Zero)
            await store.PruneAsync(now - options.Retention, cancel);
        return _due = now.AddHours(1);
    }
}

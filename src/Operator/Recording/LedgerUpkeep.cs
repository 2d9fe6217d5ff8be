using System.Security.Cryptography;
using PolicyGate.Engine.Signatures;
using PolicyGate.Ledger.Storing;

namespace PolicyGate.Operator.Recording;

/// <summary>Makes the key that signs every enforcer's checkpoints, and applies retention.</summary>
internal sealed class LedgerUpkeep(Home home, LedgerStore store, OperatorOptions options) : Controller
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
                await home.Client.FindAsync(ApiResource.Secrets.Path(home.Namespace, Installation.LedgerSecret), cancel)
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
            await home.Client.SaveAsync(
                ApiResource.Secrets,
                home.Namespace,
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

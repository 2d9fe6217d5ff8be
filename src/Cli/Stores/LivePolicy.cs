using PolicyGate.Authority.Trust;
using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Cli.Stores;

internal static class LivePolicy
{
    /// <summary>A cluster's TrustPolicy. Null if it has none that is usable.</summary>
    public static async Task<TrustPolicy?> FindAsync(ApiClient client)
    {
        var stored = await client.FindAsync(
            ApiResource.Of(TrustPolicy.Type).Path(name: TrustPolicy.OnlyName),
            CancellationToken.None
        );
        return stored.Exists() ? DocumentTypes.Read(stored).Document as TrustPolicy : null;
    }
}

using System.Buffers.Text;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Cluster.Api;

/// <summary>
/// How a caller of the API server's service proxy shows the operator that it may read the ledger. The proxy passes on
/// no identity, so the caller asks for a short token of a service account that RBAC guards, and sends that. The account
/// has no rights in the cluster, and the token is for the operator alone.
/// </summary>
internal static class ReaderToken
{
    public const string Account = "policygate-ledger-reader";
    public const string Audience = "policygate.dev/ledger";

    /// <summary>The API server drops <c>Authorization</c>.</summary>
    public const string Header = "PolicyGate-Token";

    /// <summary>The shortest that Kubernetes issues.</summary>
    public static readonly TimeSpan Lifetime = TimeSpan.FromMinutes(10);

    public static async Task<string> RequestAsync(InstallationApi installation, CancellationToken cancel)
    {
        var spec = new JsonObject
        {
            ["audiences"] = new JsonArray(Audience),
            ["expirationSeconds"] = (int)Lifetime.TotalSeconds,
        };
        var path = new ApiResource("v1", "serviceaccounts").Path(installation.Namespace, Account) + "/token";
        var answer = await installation.Client.SendAsync(
            HttpMethod.Post,
            path,
            new JsonObject { ["spec"] = spec },
            cancel
        );
        return answer.At("status").Text("token") ?? throw new ApiException(null, "the API server issued no token");
    }

    /// <summary>A longer one would outlast its holder's RBAC. This reads the claims, and verifies nothing.</summary>
    public static bool IsShortLived(string token) =>
        token.Split('.') is [_, var payload, _]
        && Base64Url.IsValid(payload)
        && StrictJson.TryParse(Base64Url.DecodeFromChars(payload), out var claims, out _)
        && claims.At("exp").Whole() - claims.At("iat").Whole() <= Lifetime.TotalSeconds;
}

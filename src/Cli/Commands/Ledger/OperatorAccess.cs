using System.Security.Cryptography;
using k8s;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Cluster.Http;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli.Commands.Ledger;

/// <summary>A client that sends a token to the one URL that the user named, and nowhere else.</summary>
internal static class OperatorAccess
{
    public const string TokenVariable = "POLICYGATE_LEDGER_TOKEN";

    public static HttpClient Connect(
        string url,
        string? authorityFile,
        string? tokenFile,
        string? kubeconfig,
        string? context
    )
    {
        if (!Uri.TryCreate(url, UriKind.Absolute, out var address) || address.UserInfo != "" || address.Query != "")
        {
            throw new UsageException(
                "expected the operator's URL as https://HOST[:PORT], without a user, password or query"
            );
        }

        if (tokenFile is not null && kubeconfig is not null)
            throw new UsageException("give --token-file or --kubeconfig, not both");

        var token = (
            tokenFile is not null ? TextFile.Read(tokenFile, Terminal.Input)
            : kubeconfig is not null ? TokenOf(kubeconfig, context)
            : Environment.GetEnvironmentVariable(TokenVariable)
        )?.Trim();
        if (string.IsNullOrEmpty(token))
        {
            throw new UsageException(
                $"no token for the operator: pass --token-file or --kubeconfig, or set ${TokenVariable}"
            );
        }

        if (token.AsSpan().ContainsAnyExceptInRange('!', '~'))
            throw new UsageException("the token must be one word of ASCII");

        var http = Trusting(authorityFile);
        (http.BaseAddress, http.DefaultRequestHeaders.Authorization) = (address, new("Bearer", token));
        return http;
    }

    private static HttpClient Trusting(string? authorityFile)
    {
        try
        {
            return OutboundHttp.Client(authorityFile is null ? null : TextFile.Read(authorityFile, Terminal.Input));
        }
        catch (Exception error) when (error is CryptographicException or InvalidDataException)
        {
            throw new InputException(authorityFile!, 0, error.Message);
        }
    }

    /// <summary>Loading a kubeconfig runs its credential plugin, if it has one.</summary>
    private static string TokenOf(string kubeconfig, string? context)
    {
        string? token;
        try
        {
            var config = KubernetesClientConfiguration.BuildConfigFromConfigFile(kubeconfig, context);
            token =
                config.AccessToken
                ?? config.TokenProvider?.GetAuthenticationHeaderAsync(default).GetAwaiter().GetResult().Parameter;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            throw new InputException(kubeconfig, 0, $"not a usable kubeconfig: {error.GetBaseException().Message}");
        }

        return token is { Length: > 0 }
            ? token
            : throw new InputException(
                kubeconfig,
                0,
                "its user has no bearer token; name the ledger as cluster:, or make one with kubectl create token, and pass --token-file"
            );
    }
}

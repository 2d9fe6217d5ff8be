using PolicyGate.Authority.Presentations;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Cluster.Http;

/// <summary>Fetches an issuer's keys by OpenID Connect Discovery.</summary>
internal static class IssuerDiscovery
{
    private const int Largest = 256 << 10;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    /// <summary>For a command: through the environment's proxy, and with retries.</summary>
    public static Task<FetchedKeys> FetchAsync(GitHubIssuer issuer, DateTimeOffset now, CancellationToken cancel) =>
        FetchAsync(issuer, OutboundHttp.CommandClient, RetryingHandler.TimeLimit, now, cancel);

    /// <summary>For a server: one attempt, with no proxy.</summary>
    public static Task<FetchedKeys> FetchDirectlyAsync(
        GitHubIssuer issuer,
        DateTimeOffset now,
        CancellationToken cancel
    ) => FetchAsync(issuer, OutboundHttp.Client, Patience, now, cancel);

    /// <summary>Any failure is an <see cref="IOException"/> whose message does not repeat what the server said.</summary>
    private static Task<FetchedKeys> FetchAsync(
        GitHubIssuer issuer,
        Func<string?, HttpClient> client,
        TimeSpan timeLimit,
        DateTimeOffset now,
        CancellationToken cancel
    ) =>
        Download.WithinAsync(
            $"cannot fetch the keys of {issuer.Url}",
            timeLimit,
            async deadline =>
            {
                using var http = client(issuer.CaBundle);
                return await DiscoverAsync(http, issuer, now, deadline);
            },
            cancel
        );

    private static async Task<FetchedKeys> DiscoverAsync(
        HttpClient http,
        GitHubIssuer issuer,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        async Task<JsonElement> Get(Uri url) =>
            StrictJson.TryParse(await Download.GetAsync(http, url, Largest, cancel), out var json, out _)
                ? json
                : default;

        var discovery = await Get(new(issuer.Url.TrimEnd('/') + "/.well-known/openid-configuration"));
        if (
            discovery.Text("issuer") != issuer.Url
            || !Uri.TryCreate(discovery.Text("jwks_uri"), UriKind.Absolute, out var jwks)
            || jwks.Scheme != Uri.UriSchemeHttps
        )
        {
            throw new InvalidDataException("its discovery document names another issuer, or no https jwks_uri");
        }

        return new IssuerKeys((await Get(jwks)).At("keys")) is { Count: > 0 } keys
            ? new(issuer.Url, keys, now)
            : throw new InvalidDataException("it serves no RS256 key");
    }
}

using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PolicyGate.Cluster.Api;

namespace PolicyGate.Cluster.Hosting;

/// <summary>A certificate with its key and its CA, all in PEM.</summary>
internal sealed record ServingPair(string Authority, string Certificate, string Key)
{
    public static ServingPair Of(JsonElement secret) =>
        new(
            Secrets.TextOf(secret, "ca.crt") ?? "",
            Secrets.TextOf(secret, "tls.crt") ?? "",
            Secrets.TextOf(secret, "tls.key") ?? ""
        );

    public JsonObject ToData() =>
        new()
        {
            ["ca.crt"] = Secrets.Encode(Authority),
            ["tls.crt"] = Secrets.Encode(Certificate),
            ["tls.key"] = Secrets.Encode(Key),
        };

    /// <summary>When it expires. Null unless it is whole, is its CA's, and is for this host.</summary>
    public DateTimeOffset? ExpiryFor(string host)
    {
        try
        {
            using var authority = X509Certificate2.CreateFromPem(Authority);
            using var served = X509Certificate2.CreateFromPem(Certificate, Key);
            return served.Issuer == authority.Subject && served.MatchesHostname(host) ? served.NotAfter : null;
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            return null;
        }
    }
}

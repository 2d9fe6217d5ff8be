using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Peering.Peers;

/// <summary>A peer's proof of identity for one request.</summary>
/// <param name="Issuer">The calling node.</param>
/// <param name="Audience">The node called.</param>
/// <param name="Route">The path called.</param>
/// <param name="Scopes">The most that this request may carry.</param>
/// <param name="Nonce">Used once.</param>
/// <param name="Challenge">Names the called process, which alone remembers its nonces.</param>
/// <param name="Expires">In Unix seconds.</param>
internal sealed record PeerToken(
    string Issuer,
    string Audience,
    string Route,
    FactScopes Scopes,
    string Nonce,
    string Challenge,
    long Expires
)
{
    public const long Life = 60;

    /// <summary>Allows for a caller whose clock is ahead.</summary>
    public const long LongestLife = 300;

    private const string SignatureType = "policygate-peer+jws";
    private const int Longest = 4096;

    public static (PeerToken Token, VerifyingKey Signer)? Open(string text)
    {
        if (
            text.Length > Longest
            || Jws.OpenCompact(text, SignatureType) is not var (payload, signer)
            || !StrictJson.TryParse(payload, out var claims, out _)
        )
        {
            return null;
        }

        return
            (
                claims.Text("iss"),
                claims.Text("aud"),
                claims.Text("route"),
                claims.Text("nonce"),
                claims.At("exp").Whole()
            )
                is ({ } issuer, { } audience, { } route, { Length: >= 16 and <= 64 } nonce, { } expires)
            ? (
                new(
                    issuer,
                    audience,
                    route,
                    Scoping.Parse(claims.At("scopes")),
                    nonce,
                    claims.Text("challenge") ?? "",
                    expires
                ),
                signer
            )
            : null;
    }

    public string Sign(SigningKey key)
    {
        var claims = CanonicalJson.Of(
            new JsonObject
            {
                ["iss"] = Issuer,
                ["aud"] = Audience,
                ["route"] = Route,
                ["scopes"] = Scoping.NamesOf(Scopes).ToJsonArray(),
                ["nonce"] = Nonce,
                ["challenge"] = Challenge,
                ["exp"] = Expires,
            }
        );
        return Jws.Sign(key, SignatureType, claims).Compact(claims);
    }

    /// <summary>Why it is not for this request, or null. Completes "The token …".</summary>
    public string? Mismatch(NodeAddress self, string route, DateTimeOffset now) =>
        Audience != self.Id ? "is for another node"
        : Route != route ? "is for another route"
        : Expires <= now.ToUnixTimeSeconds() ? "has expired"
        : Expires > now.ToUnixTimeSeconds() + LongestLife ? $"lasts more than {LongestLife} seconds"
        : null;
}

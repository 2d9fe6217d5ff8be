using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Fixtures;

/// <summary>Signs OIDC tokens with the claims that GitHub documents.</summary>
internal sealed class TokenIssuer(string url) : IDisposable
{
    private readonly RSA _key = RSA.Create(2048);

    public JsonObject Jwk =>
        new()
        {
            ["kty"] = "RSA",
            ["kid"] = "one",
            ["n"] = Base64Url.EncodeToString(_key.ExportParameters(false).Modulus),
            ["e"] = Base64Url.EncodeToString(_key.ExportParameters(false).Exponent),
        };

    /// <summary>Those of a workflow on the branch main of acme/shop.</summary>
    public JsonObject Claims(string audience, long now) =>
        new()
        {
            ["iss"] = url,
            ["aud"] = audience,
            ["jti"] = Guid.NewGuid().ToString(),
            ["sub"] = "repo:acme/shop:ref:refs/heads/main",
            ["repository"] = "acme/shop",
            ["repository_id"] = "42",
            ["ref"] = "refs/heads/main",
            ["iat"] = now,
            ["nbf"] = now - 300,
            ["exp"] = now + 300,
        };

    public string Sign(JsonObject claims, string header = """{"typ":"JWT","alg":"RS256","kid":"one"}""")
    {
        var input =
            $"{Base64Url.EncodeToString(Encoding.UTF8.GetBytes(header))}.{Base64Url.EncodeToString(claims.ToUtf8().Span)}";
        return $"{input}.{Base64Url.EncodeToString(_key.SignData(Encoding.ASCII.GetBytes(input), HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1))}";
    }

    public void Dispose() => _key.Dispose();
}

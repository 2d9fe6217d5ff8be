using System.Security.Cryptography;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Formats.Signatures;

/// <summary>An OIDC issuer's RSA keys. Those of a JWKS that cannot verify RS256 are left out.</summary>
internal sealed class IssuerKeys(JsonElement jwks)
{
    public const string Algorithm = "RS256";

    private const int Most = 32;

    private readonly ImmutableArray<JsonElement> _keys =
    [
        .. jwks.Items().Where(IsUsable).Take(Most).Select(key => key.Detached()),
    ];

    public int Count => _keys.Length;

    /// <summary>"d" is the private part. A key that comes with it has leaked.</summary>
    public static bool IsUsable(JsonElement jwk) =>
        jwk.Text("kty") == "RSA"
        && jwk.Text("kid") is not null
        && jwk.Text("use") is null or "sig"
        && jwk.Text("alg") is null or Algorithm
        && !jwk.At("d").Exists()
        && Jws.Decode(jwk.Text("n")) is { Length: >= 256 and <= 1025 }
        && Jws.Decode(jwk.Text("e")) is { Length: >= 1 and <= 4 };

    public bool Signed(Jws signature, byte[] payload) =>
        _keys.Any(key =>
            key.Text("kid") == signature.KeyId
            && signature.IsBy(Algorithm, payload, (message, bytes) => Verifies(key, message, bytes))
        );

    public JsonArray ToJson() =>
        _keys
            .Select(key => new JsonObject
            {
                ["kty"] = "RSA",
                ["kid"] = key.Text("kid"),
                ["n"] = key.Text("n"),
                ["e"] = key.Text("e"),
            })
            .ToJsonArray();

    private static bool Verifies(JsonElement jwk, byte[] message, byte[] signature)
    {
        try
        {
            using var key = RSA.Create(
                new RSAParameters { Modulus = Jws.Decode(jwk.Text("n")), Exponent = Jws.Decode(jwk.Text("e")) }
            );
            return key.KeySize >= 2048
                && key.VerifyData(message, signature, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        }
        catch (CryptographicException)
        {
            return false;
        }
    }
}

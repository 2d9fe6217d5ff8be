using System.Security.Cryptography;
using System.Text;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Cluster.Api;

internal static class Secrets
{
    public static string? TextOf(JsonElement secret, string key) => Decode(secret.At("data").At(key));

    public static string? Decode(JsonElement base64) =>
        base64.Base64() is { } bytes ? Encoding.UTF8.GetString(bytes) : null;

    /// <summary>An Ed25519 key in PKCS#8 PEM. Null if the field holds anything else.</summary>
    public static SigningKey? KeyOf(JsonElement secret, string key) =>
        TextOf(secret, key) is { } pem
        && PemEncoding.TryFind(pem, out var fields)
        && SigningKey.FromPkcs8(Convert.FromBase64String(pem[fields.Base64Data])) is { Public.Did: not null } signer
            ? signer
            : null;

    public static string Encode(SigningKey key) => Encode(PemEncoding.WriteString("PRIVATE KEY", key.Pkcs8) + "\n");

    public static string Encode(string text) => Convert.ToBase64String(Encoding.UTF8.GetBytes(text));
}

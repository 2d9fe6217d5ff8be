using System.Text;

namespace PolicyGate.Cluster.Api;

internal static class Secrets
{
    public static string? TextOf(JsonElement secret, string key) => Decode(secret.At("data").At(key));

    public static string? Decode(JsonElement base64) =>
        base64.ValueKind == JsonValueKind.String && base64.TryGetBytesFromBase64(out var bytes) ? Encoding.UTF8.GetString(bytes) : null;

    public static string Encode(string text) => Convert.ToBase64String(Encoding.UTF8.GetBytes(text));
}

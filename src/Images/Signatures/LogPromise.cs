using System.Security.Cryptography;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Images.Signatures;

/// <summary>
/// Rekor's signed promise to include an entry, as the legacy format carries it. The library checks the log's signature,
/// but ties an entry to a signature only along with an inclusion proof. Untied, any old entry would date any signature.
/// </summary>
internal static class LogPromise
{
    public static byte[]? Der(string? pem) =>
        pem is not null && PemEncoding.TryFind(pem, out var fields)
            ? Convert.FromBase64String(pem[fields.Base64Data])
            : null;

    /// <summary>The promise as a bundle's log entry. Null unless it records this content and this certificate.</summary>
    public static JsonObject? EntryFor(JsonElement promise, SignedContent content, byte[] certificate)
    {
        var payload = promise.At("Payload");
        if (!StrictJson.TryParse(payload.At("body").Base64(), out var body, out _))
            return null;
        if (!Records(body, content, certificate) || Digest.Parse(Digest.Prefix + payload.Text("logID")) is not { } log)
            return null;

        return new()
        {
            ["logIndex"] = $"{payload.At("logIndex").Whole()}",
            ["logId"] = new JsonObject { ["keyId"] = Convert.ToBase64String(Convert.FromHexString(log.Hex)) },
            ["kindVersion"] = new JsonObject { ["kind"] = body.Text("kind"), ["version"] = body.Text("apiVersion") },
            ["integratedTime"] = $"{payload.At("integratedTime").Whole()}",
            ["inclusionPromise"] = new JsonObject { ["signedEntryTimestamp"] = promise.Text("SignedEntryTimestamp") },
            ["canonicalizedBody"] = payload.Text("body"),
        };
    }

    private static bool Records(JsonElement body, SignedContent content, byte[] certificate)
    {
        bool IsPayload(JsonElement hash) => hash.Text("value") == Digest.Of(content.Statement ?? content.Message).Hex;
        bool IsSignature(JsonElement base64) => content.Signature.SequenceEqual(base64.Base64() ?? []);
        bool IsCertificate(JsonElement base64) =>
            certificate.SequenceEqual(Der(Encoding.UTF8.GetString(base64.Base64() ?? [])) ?? []);

        var spec = body.At("spec");
        return (body.Text("kind"), body.Text("apiVersion"), content.Statement) switch
        {
            ("hashedrekord", "0.0.1", null) => IsPayload(spec.At("data").At("hash"))
                && IsSignature(spec.At("signature").At("content"))
                && IsCertificate(spec.At("signature").At("publicKey").At("content")),
            ("dsse", "0.0.1", not null) => IsPayload(spec.At("payloadHash"))
                && spec.At("signatures")
                    .Items()
                    .Any(each => IsSignature(each.At("signature")) && IsCertificate(each.At("verifier"))),
            ("intoto", "0.0.1", not null) => IsPayload(spec.At("content").At("payloadHash"))
                && IsCertificate(spec.At("publicKey")),
            _ => false,
        };
    }
}

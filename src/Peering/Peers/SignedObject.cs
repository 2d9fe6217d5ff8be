using System.Buffers.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Peering.Peers;

/// <summary>A JSON object whose <c>signature</c> is Ed25519 over its canonical form without that field.</summary>
internal static class SignedObject
{
    public static readonly Shape KeyShape = Shape.Checked(text =>
        KeyOf(text) is null ? "expected an Ed25519 public key in base64url" : null
    );

    public static string TextOf(VerifyingKey key) => Base64Url.EncodeToString(key.Did!.Value.PublicKey());

    public static VerifyingKey? KeyOf(string? text) =>
        Jws.Decode(text?.TrimEnd('=')) is { Length: 32 } raw ? VerifyingKey.Of(Did.OfKey(raw)) : null;

    public static JsonObject Sign(JsonObject body, SigningKey key)
    {
        body["signature"] = Base64Url.EncodeToString(key.Sign(CanonicalJson.Of(body)));
        return body;
    }

    public static bool IsBy(JsonElement signed, VerifyingKey key)
    {
        if (
            Jws.Decode(signed.Text("signature")?.TrimEnd('=')) is not { } signature
            || signed.ToNode() is not JsonObject body
        )
        {
            return false;
        }

        body.Remove("signature");
        return key.Verifies(CanonicalJson.Of(body), signature);
    }
}

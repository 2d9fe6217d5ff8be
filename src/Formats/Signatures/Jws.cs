using System.Buffers.Text;
using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Formats.Signatures;

/// <summary>One JWS signature (RFC 7515) without its payload, both parts in base64url.</summary>
internal sealed record Jws(string Protected, string Signature)
{
    public string Detached => $"{Protected}..{Signature}";

    /// <summary>What the header claims.</summary>
    public string? Algorithm => Header().Text("alg");

    public string? KeyId => Header().Text("kid");

    public static Jws Sign(ISigner key, string type, ReadOnlySpan<byte> payload)
    {
        var header = new JsonObject { ["alg"] = key.Public.Algorithm, ["kid"] = key.Public.Id, ["typ"] = type };
        var encoded = Base64Url.EncodeToString(CanonicalJson.Of(header));
        return new(encoded, Base64Url.EncodeToString(key.Sign(SigningInput(encoded, payload, encodePayload: true))));
    }

    /// <summary>Strict base64url: no padding, spaces or stray bits, so that a value has one spelling.</summary>
    public static byte[]? Decode(string? text)
    {
        if (text is null || !Base64Url.IsValid(text))
            return null;
        var bytes = new byte[Base64Url.GetMaxDecodedLength(text.Length)];
        try
        {
            bytes = bytes[..Base64Url.DecodeFromChars(text, bytes)];
        }
        catch (FormatException)
        {
            return null;
        }

        return Base64Url.EncodeToString(bytes) == text ? bytes : null;
    }

    /// <summary>The payload and signer of a compact JWS of this type. Null unless its named key signed it.</summary>
    public static (byte[] Payload, VerifyingKey Signer)? OpenCompact(string text, string type) =>
        ReadCompact(text) is var (jws, payload) && jws.Signer(type, payload) is { } signer ? (payload, signer) : null;

    /// <summary>The parts of a compact JWS, with nothing verified.</summary>
    public static (Jws Signature, byte[] Payload)? ReadCompact(string text) =>
        text.Trim().Split('.') is [var header, var body, var signature] && Decode(body) is { } payload
            ? (new(header, signature), payload)
            : null;

    public string Compact(ReadOnlySpan<byte> payload) => $"{Protected}.{Base64Url.EncodeToString(payload)}.{Signature}";

    /// <summary>The <c>did:key</c> that the header names, if it did sign this payload as this type.</summary>
    public VerifyingKey? Signer(string type, ReadOnlySpan<byte> payload)
    {
        var header = Header();
        return
            header.Text("typ") == type
            && !header.At("crit").Exists()
            && Did.ParseKeyId(header.Text("kid")) is { } did
            && VerifyingKey.Of(did) is { } key
            && IsBy(key, payload)
            ? key
            : null;
    }

    public bool IsBy(VerifyingKey key, ReadOnlySpan<byte> payload) =>
        IsBy(key.Algorithm, payload, (message, signature) => key.Verifies(message, signature));

    /// <summary>The key decides the algorithm. The only extension understood is RFC 7797's unencoded payload.</summary>
    public bool IsBy(string algorithm, ReadOnlySpan<byte> payload, Func<byte[], byte[], bool> verifies)
    {
        var header = Header();
        var (crit, b64) = (header.At("crit"), header.At("b64"));
        var understood = b64.Exists()
            ? b64.ValueKind is JsonValueKind.True or JsonValueKind.False
                && crit.Items().Select(Json.Text).SequenceEqual(["b64"])
            : !crit.Exists();
        return understood
            && header.Text("alg") == algorithm
            && Decode(Signature) is { } signature
            && verifies(SigningInput(Protected, payload, b64.ValueKind != JsonValueKind.False), signature);
    }

    private JsonElement Header() =>
        Decode(Protected) is { } bytes && StrictJson.TryParse(bytes, out var header, out _) ? header : default;

    private static byte[] SigningInput(string header, ReadOnlySpan<byte> payload, bool encodePayload)
    {
        // A bundle can be many megabytes, so it is encoded in place.
        var input = new byte[
            header.Length + 1 + (encodePayload ? Base64Url.GetEncodedLength(payload.Length) : payload.Length)
        ];
        var rest = input.AsSpan(Encoding.ASCII.GetBytes(header + ".", input));
        if (encodePayload)
            Base64Url.EncodeToUtf8(payload, rest);
        else
            payload.CopyTo(rest);
        return input;
    }
}

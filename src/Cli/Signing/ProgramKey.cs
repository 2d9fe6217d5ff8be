using System.Buffers.Text;
using System.Formats.Asn1;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Cli.Signing;

/// <summary>
/// The protocol of <c>exec:PROGRAM</c>, which docs/keys.md describes. Errors never repeat what the program printed,
/// since a wrong one may have printed a secret.
/// </summary>
internal static class ProgramKey
{
    private const string Version = "v1";
    private const int P256NumberSize = 32;

    public static ExternalKey Open(string name)
    {
        var program = SignerProgram.Locate(name);
        var printed = program.Run([Version, "public-key"], []).Trim();
        var key =
            (Decode(printed) is { } bytes ? VerifyingKey.OfRaw(bytes) ?? VerifyingKey.OfInfo(bytes) : null)
            ?? VerifyingKey.Parse(printed)
            ?? throw new UsageException(
                $"{name} printed no Ed25519 or P-256 public key; expected PEM, base64, a JWK or a did:key"
            );

        byte[] Sign(byte[] message) =>
            Decode(program.Run([Version, "sign"], message)) is not { Length: > 0 } signature
                ? throw new UsageException($"{name} printed no signature in base64")
            : key.Algorithm == VerifyingKey.ES256 ? FromDer(signature) ?? signature
            : signature;
        return new(name, key, Sign);
    }

    private static byte[]? Decode(string text) => Base64.IsValid(text) ? Convert.FromBase64String(text) : null;

    /// <summary>Key services give ECDSA's two numbers in DER, and JWS wants them side by side.</summary>
    private static byte[]? FromDer(byte[] signature)
    {
        try
        {
            var numbers = new AsnReader(signature, AsnEncodingRules.DER).ReadSequence();
            var joined = new byte[2 * P256NumberSize];
            for (var end = P256NumberSize; end <= joined.Length; end += P256NumberSize)
            {
                var number = numbers.ReadIntegerBytes().Span.TrimStart((byte)0);
                if (number.Length > P256NumberSize)
                    return null;
                number.CopyTo(joined.AsSpan(end - number.Length));
            }

            return joined;
        }
        catch (AsnContentException)
        {
            return null;
        }
    }
}

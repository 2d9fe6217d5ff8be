using System.Security.Cryptography;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Rules.ImagePolicies;

/// <summary>A public key that signs images. Cosign and key services use more algorithms than grants do.</summary>
internal sealed class ImageKey : ImageAuthority
{
    private const int ShortestRsa = 2048;

    /// <summary>The problem does not quote the value, which may be a private key pasted by mistake.</summary>
    public static new readonly Shape Shape = Shape.Text with
    {
        Check = pem =>
            Parse(pem.GetString()!) is null
                ? $"expected one PEM PUBLIC KEY: ECDSA, Ed25519, or RSA of at least {ShortestRsa} bits"
                : null,
    };

    private readonly Func<byte[], byte[], bool> _verifies;

    private ImageKey(byte[] info, Func<byte[], byte[], bool> verifies)
    {
        (Fingerprint, _verifies) = (Digest.Of(info), verifies);
        Names = VerifyingKey.OfInfo(info)?.Names ?? [Fingerprint.ToString()];
    }

    /// <summary>The digest of the DER SubjectPublicKeyInfo.</summary>
    public Digest Fingerprint { get; }

    /// <summary>Every name that a revocation may use.</summary>
    public ImmutableArray<string> Names { get; }

    public static ImageKey? Parse(string text)
    {
        if (!PemEncoding.TryFind(text, out var pem) || text[pem.Label] != "PUBLIC KEY")
            return null;
        if (PemEncoding.TryFind(text.AsSpan(pem.Location.End), out _))
            return null;

        var info = Convert.FromBase64String(text[pem.Base64Data]);
        if (VerifyingKey.OfInfo(info) is { Algorithm: VerifyingKey.EdDsa } edwards)
            return new(edwards.Info, (message, signature) => edwards.Verifies(message, signature));

        return Import(ECDsa.Create, info, 256, VerifyEcdsa) ?? Import(RSA.Create, info, ShortestRsa, VerifyRsa);
    }

    public bool Verifies(byte[] message, byte[] signature) => _verifies(message, signature);

    public override string ToString() => $"key {Fingerprint}";

    /// <summary>A key object is not safe across threads, so each verification imports its own.</summary>
    private static ImageKey? Import<T>(Func<T> create, byte[] info, int leastBits, Func<T, byte[], byte[], bool> verify)
        where T : AsymmetricAlgorithm
    {
        using var probe = create();
        try
        {
            probe.ImportSubjectPublicKeyInfo(info, out _);
        }
        catch (CryptographicException)
        {
            return null;
        }

        return probe.KeySize < leastBits
            ? null
            : new(
                probe.ExportSubjectPublicKeyInfo(),
                (message, signature) =>
                {
                    using var key = create();
                    key.ImportSubjectPublicKeyInfo(info, out _);
                    return verify(key, message, signature);
                }
            );
    }

    /// <summary>With the larger curves, signers differ on whether the hash grows too.</summary>
    private static bool VerifyEcdsa(ECDsa key, byte[] message, byte[] signature)
    {
        bool With(HashAlgorithmName hash) =>
            key.VerifyData(message, signature, hash, DSASignatureFormat.Rfc3279DerSequence);
        return With(HashAlgorithmName.SHA256)
            || key.KeySize > 256 && With(key.KeySize > 384 ? HashAlgorithmName.SHA512 : HashAlgorithmName.SHA384);
    }

    private static bool VerifyRsa(RSA key, byte[] message, byte[] signature) =>
        key.VerifyData(message, signature, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1)
        || key.VerifyData(message, signature, HashAlgorithmName.SHA256, RSASignaturePadding.Pss);
}

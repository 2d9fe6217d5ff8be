using System.Security.Cryptography;
using NSec.Cryptography;
using PolicyGate.Formats.Identity;

namespace PolicyGate.Formats.Signatures;

/// <summary>A private key: Ed25519, or P-256 for a revocation authority.</summary>
internal sealed class SigningKey : ISigner
{
    private readonly byte[] _pkcs8;

    private SigningKey(byte[] pkcs8, VerifyingKey publicKey) => (_pkcs8, Public) = (pkcs8, publicKey);

    public VerifyingKey Public { get; }

    public ReadOnlySpan<byte> Pkcs8 => _pkcs8;

    public Did Did => Public.IssuerDid;

    /// <summary>The Ed25519 key of 32 random bytes.</summary>
    public static SigningKey FromSeed(ReadOnlySpan<byte> seed)
    {
        using var key = Key.Import(
            SignatureAlgorithm.Ed25519,
            seed,
            KeyBlobFormat.RawPrivateKey,
            new() { ExportPolicy = KeyExportPolicies.AllowPlaintextExport }
        );
        return FromPkcs8(key.Export(KeyBlobFormat.PkixPrivateKey))!;
    }

    public static SigningKey? FromPkcs8(byte[] pkcs8)
    {
        if (Key.TryImport(SignatureAlgorithm.Ed25519, pkcs8, KeyBlobFormat.PkixPrivateKey, out var ed25519))
        {
            using (ed25519)
                return Pair(ed25519!.PublicKey.Export(KeyBlobFormat.PkixPublicKey));
        }

        try
        {
            using var ecdsa = ECDsa.Create();
            ecdsa.ImportPkcs8PrivateKey(pkcs8, out _);
            return Pair(ecdsa.ExportSubjectPublicKeyInfo());
        }
        catch (CryptographicException)
        {
            return null;
        }

        SigningKey? Pair(byte[] info) => VerifyingKey.OfInfo(info) is { } key ? new(pkcs8, key) : null;
    }

    public byte[] Sign(ReadOnlySpan<byte> message)
    {
        if (Public.Algorithm == VerifyingKey.EdDsa)
        {
            using var ed25519 = Key.Import(SignatureAlgorithm.Ed25519, _pkcs8, KeyBlobFormat.PkixPrivateKey);
            return SignatureAlgorithm.Ed25519.Sign(ed25519, message);
        }

        using var ecdsa = ECDsa.Create();
        ecdsa.ImportPkcs8PrivateKey(_pkcs8, out _);
        return ecdsa.SignData(message, HashAlgorithmName.SHA256);
    }
}

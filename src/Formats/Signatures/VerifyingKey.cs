using System.Security.Cryptography;
using NSec.Cryptography;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Formats.Signatures;

/// <summary>A public key: Ed25519, or P-256 for a revocation authority.</summary>
internal sealed class VerifyingKey
{
    public const string EdDsa = "EdDSA";
    public const string ES256 = "ES256";

    /// <summary>Thousands of grants have the same few issuers, and can share their keys.</summary>
    private static readonly VerifyingKey?[] Recent = new VerifyingKey?[1024];

    private readonly PublicKey? _ed25519;

    private VerifyingKey(byte[] info, PublicKey? ed25519)
    {
        _ed25519 = ed25519;
        Info = info;
        Fingerprint = Digest.Of(info);
        Did = ed25519 is null ? null : Identity.Did.OfKey(ed25519.Export(KeyBlobFormat.RawPublicKey));
    }

    /// <summary>The DER SubjectPublicKeyInfo.</summary>
    public byte[] Info { get; }

    /// <summary>The digest of <see cref="Info"/>.</summary>
    public Digest Fingerprint { get; }

    public Did? Did { get; }

    /// <summary>Only an Ed25519 key has a DID, and only it can sign grants and presentations.</summary>
    public Did IssuerDid => Did ?? throw new InvalidOperationException("An ES256 key has no DID.");

    public string Id => Did?.ToString() ?? Fingerprint.ToString();

    public string Algorithm => _ed25519 is null ? ES256 : EdDsa;

    /// <summary>Every name that a revocation may use: the DID, and the digests of the DER and of the raw key.</summary>
    public ImmutableArray<string> Names =>
        field.IsDefault
            ? field = Did is { } did
                ? [did.ToString(), Fingerprint.ToString(), Digest.Of(did.PublicKey()).ToString()]
                : [Id]
            : field;

    public static VerifyingKey? Of(Did did)
    {
        ref var slot = ref Recent[(uint)did.GetHashCode() % Recent.Length];
        return slot is { } known && known.Did == did ? known
            : OfRaw(did.PublicKey()) is { } key ? slot = key
            : null;
    }

    /// <summary>A <c>did:key</c>, a PEM public key, or a JWK as a mapping or as text.</summary>
    public static VerifyingKey? Parse(JsonElement value) => value.Text() is { } text ? Parse(text) : OfJwk(value);

    public static VerifyingKey? Parse(string text)
    {
        if (Identity.Did.Parse(text) is { } did)
            return Of(did);
        if (PemEncoding.TryFind(text, out var pem))
            return text[pem.Label] == "PUBLIC KEY" ? OfInfo(Convert.FromBase64String(text[pem.Base64Data])) : null;

        return StrictJson.TryParse(System.Text.Encoding.UTF8.GetBytes(text), out var jwk, out _) ? OfJwk(jwk) : null;
    }

    /// <summary>The 32 bytes of an Ed25519 key.</summary>
    public static VerifyingKey? OfRaw(byte[]? raw) => OfEd25519(raw, KeyBlobFormat.RawPublicKey);

    public static VerifyingKey? OfInfo(byte[] info) =>
        OfEd25519(info, KeyBlobFormat.PkixPublicKey) ?? OfP256(key => key.ImportSubjectPublicKeyInfo(info, out _));

    public bool Verifies(ReadOnlySpan<byte> message, ReadOnlySpan<byte> signature)
    {
        if (_ed25519 is not null)
            return SignatureAlgorithm.Ed25519.Verify(_ed25519, message, signature);
        using var key = ECDsa.Create();
        key.ImportSubjectPublicKeyInfo(Info, out _);
        return key.VerifyData(message, signature, HashAlgorithmName.SHA256);
    }

    private static VerifyingKey? OfJwk(JsonElement jwk)
    {
        // "d" is the private part. A policy that holds it has leaked its key.
        if (jwk.At("d").Exists() || Jws.Decode(jwk.Text("x")) is not { } x)
            return null;
        return (jwk.Text("kty"), jwk.Text("crv"), Jws.Decode(jwk.Text("y"))) switch
        {
            ("OKP", "Ed25519", _) => OfRaw(x),
            ("EC", "P-256", { } y) => OfP256(key =>
                key.ImportParameters(
                    new() { Curve = ECCurve.NamedCurves.nistP256, Q = new() { X = x, Y = y } }
                )
            ),
            _ => null,
        };
    }

    private static VerifyingKey? OfEd25519(byte[]? blob, KeyBlobFormat format) =>
        blob is not null && PublicKey.TryImport(SignatureAlgorithm.Ed25519, blob, format, out var key)
            ? new(key!.Export(KeyBlobFormat.PkixPublicKey), key)
            : null;

    private static VerifyingKey? OfP256(Action<ECDsa> import)
    {
        try
        {
            using var key = ECDsa.Create();
            import(key);
            var isP256 = key.ExportParameters(false).Curve.Oid?.Value == ECCurve.NamedCurves.nistP256.Oid.Value;
            return isP256 ? new(key.ExportSubjectPublicKeyInfo(), null) : null;
        }
        catch (CryptographicException)
        {
            return null;
        }
    }
}

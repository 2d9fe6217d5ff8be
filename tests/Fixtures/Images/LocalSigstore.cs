using System.Formats.Asn1;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using static PolicyGate.Fixtures.Objects;

namespace PolicyGate.Fixtures.Images;

/// <summary>
/// Stands in for Fulcio and Rekor: a CA and a log key that last for one run, and the keyless signatures that they back.
/// </summary>
internal sealed class LocalSigstore
{
    public const string Issuer = "https://issuer.example";
    public const string Builder = "https://ci.example/shop/release";

    private const string InToto = "application/vnd.in-toto+json";

    /// <summary>Signing certificates last for minutes, so a verifier meets them expired.</summary>
    private readonly DateTimeOffset _signedAt = DateTimeOffset.UtcNow.AddHours(-5);
    private readonly ECDsa _log = ECDsa.Create(ECCurve.NamedCurves.nistP256);
    private readonly X509Certificate2 _authority;

    public LocalSigstore()
    {
        var request = new CertificateRequest(
            "CN=fulcio",
            ECDsa.Create(ECCurve.NamedCurves.nistP384),
            HashAlgorithmName.SHA384
        );
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        _authority = request.CreateSelfSigned(_signedAt.AddDays(-1), _signedAt.AddDays(2));
    }

    public string TrustedRoot =>
        Yaml(
                $$"""
                mediaType: application/vnd.dev.sigstore.trustedroot+json;version=0.1
                tlogs:
                  - baseUrl: https://rekor.example
                    hashAlgorithm: SHA2_256
                    logId: {keyId: "{{Base64(LogId)}}"}
                    publicKey: {rawBytes: "{{Base64(
                    _log.ExportSubjectPublicKeyInfo()
                )}}", keyDetails: PKIX_ECDSA_P256_SHA_256, validFor: {start: "2020-01-01T00:00:00Z"} }
                certificateAuthorities:
                  - {uri: "https://fulcio.example", certChain: {certificates: [{rawBytes: "{{Base64(
                    _authority.RawData
                )}}"}]}, validFor: {start: "2020-01-01T00:00:00Z"} }
                """
            )
            .ToText();

    private byte[] LogId => SHA256.HashData(_log.ExportSubjectPublicKeyInfo());

    /// <summary>Makes an ImagePolicy trust <see cref="Builder"/> alone, under this root.</summary>
    public JsonObject Trusted(JsonObject policy) =>
        policy
            .WithYaml("spec.authorities", $"[{{keyless: {{issuer: '{Issuer}', subject: '{Builder}'}}}}]")
            .With("spec.trustedRoot.inline", TrustedRoot);

    public JsonObject Bundle(
        string image,
        string subject = Builder,
        string issuer = Issuer,
        string type = "https://sigstore.dev/cosign/sign/v1"
    )
    {
        var (envelope, certificate, body) = Envelope(image, subject, issuer, type);
        var root = Base64(SHA256.HashData([0, .. body]));
        var note = $"rekor.example - 1\n1\n{root}\n";
        var entry = Yaml(
                $$"""
                {logIndex: "0", logId: {keyId: "{{Base64(
                    LogId
                )}}"}, kindVersion: {kind: dsse, version: "0.0.1"}, canonicalizedBody: "{{Base64(body)}}",
                 integratedTime: "{{_signedAt.ToUnixTimeSeconds()}}", inclusionProof: {logIndex: "0", treeSize: "1", rootHash: "{{root}}", hashes: []} }
                """
            )
            .With("inclusionPromise.signedEntryTimestamp", Promise(body)["SignedEntryTimestamp"])
            .With(
                "inclusionProof.checkpoint.envelope",
                $"{note}\n— rekor.example {Base64([.. LogId[..4], .. Sign(_log, Encoding.UTF8.GetBytes(note))])}\n"
            );
        return Yaml("{mediaType: application/vnd.dev.sigstore.bundle.v0.3+json}")
            .With("dsseEnvelope", envelope)
            .With("verificationMaterial.certificate.rawBytes", Base64(certificate.RawData))
            .With("verificationMaterial.tlogEntries", new JsonArray(entry));
    }

    public (byte[] Content, JsonObject Annotations) LegacySignature(string image, string subject = Builder)
    {
        var payload = Yaml("{critical: {type: cosign container image signature}}")
            .With("critical.image.docker-manifest-digest", LocalRegistry.DigestOf(image))
            .ToUtf8()
            .ToArray();
        var (signature, certificate) = SignAs(subject, Issuer, payload);
        var body = Yaml("{apiVersion: '0.0.1', kind: hashedrekord}")
            .With("spec.data.hash", Hash(payload))
            .With("spec.signature.content", signature)
            .With("spec.signature.publicKey.content", Pem(certificate));
        return (payload, Annotations(signature, certificate, CanonicalJson.Of(body)));
    }

    public (byte[] Content, JsonObject Annotations) LegacyAttestation(string image, string type)
    {
        var (envelope, certificate, body) = Envelope(image, Builder, Issuer, type);
        return (envelope.ToUtf8().ToArray(), Annotations("", certificate, body));
    }

    private static string Base64(byte[] bytes) => Convert.ToBase64String(bytes);

    private static string Pem(X509Certificate2 certificate) =>
        Base64(Encoding.UTF8.GetBytes(certificate.ExportCertificatePem() + "\n"));

    private static JsonObject Hash(byte[] content) =>
        new() { ["algorithm"] = "sha256", ["value"] = Digest.Of(content).Hex };

    private static byte[] Sign(ECDsa key, byte[] message) =>
        key.SignData(message, HashAlgorithmName.SHA256, DSASignatureFormat.Rfc3279DerSequence);

    private JsonObject Annotations(string signature, X509Certificate2 certificate, byte[] body) =>
        new()
        {
            ["dev.cosignproject.cosign/signature"] = signature,
            ["dev.sigstore.cosign/certificate"] = certificate.ExportCertificatePem(),
            ["dev.sigstore.cosign/bundle"] = Promise(body).ToText(),
        };

    private JsonObject Promise(byte[] body)
    {
        var payload = new JsonObject
        {
            ["body"] = Base64(body),
            ["integratedTime"] = _signedAt.ToUnixTimeSeconds(),
            ["logID"] = Convert.ToHexStringLower(LogId),
            ["logIndex"] = 0,
        };
        return new()
        {
            ["SignedEntryTimestamp"] = Base64(
                Sign(_log, Encoding.UTF8.GetBytes(payload.ToJsonString(new() { Encoder = Json.Compact.Encoder })))
            ),
            ["Payload"] = payload,
        };
    }

    private (JsonObject Envelope, X509Certificate2 Certificate, byte[] LogBody) Envelope(
        string image,
        string subject,
        string issuer,
        string type
    )
    {
        var statement = Yaml("{_type: 'https://in-toto.io/Statement/v1', subject: [{}], predicate: {}}")
            .With("predicateType", type)
            .With("subject.0.digest.sha256", image.Split(':')[^1])
            .ToUtf8()
            .ToArray();
        var (signature, certificate) = SignAs(
            subject,
            issuer,
            [.. Encoding.UTF8.GetBytes($"DSSEv1 {InToto.Length} {InToto} {statement.Length} "), .. statement]
        );
        var envelope = Yaml("{signatures: [{}]}")
            .With("signatures.0.sig", signature)
            .With("payloadType", InToto)
            .With("payload", Base64(statement));
        var body = Yaml("{apiVersion: '0.0.1', kind: dsse, spec: {signatures: [{}]}}")
            .With("spec.payloadHash", Hash(statement))
            .With("spec.envelopeHash", Hash(envelope.ToUtf8().ToArray()))
            .With("spec.signatures.0.signature", signature)
            .With("spec.signatures.0.verifier", Pem(certificate));
        return (envelope, certificate, CanonicalJson.Of(body));
    }

    private (string Signature, X509Certificate2 Certificate) SignAs(string subject, string issuer, byte[] message)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (names, claim) = (new SubjectAlternativeNameBuilder(), new AsnWriter(AsnEncodingRules.DER));
        names.AddUri(new(subject));
        claim.WriteCharacterString(UniversalTagNumber.UTF8String, issuer);
        var request = new CertificateRequest("", key, HashAlgorithmName.SHA256)
        {
            CertificateExtensions =
            {
                names.Build(critical: true),
                new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true),
                new X509EnhancedKeyUsageExtension([new("1.3.6.1.5.5.7.3.3")], critical: false),
                new X509Extension("1.3.6.1.4.1.57264.1.8", claim.Encode(), critical: false),
            },
        };
        return (
            Base64(Sign(key, message)),
            request.Create(_authority, _signedAt.AddMinutes(-1), _signedAt.AddMinutes(9), Guid.NewGuid().ToByteArray())
        );
    }
}

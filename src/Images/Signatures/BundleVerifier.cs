using PolicyGate.Formats.Parsing;
using PolicyGate.Images.Roots;
using PolicyGate.Rules.ImagePolicies;
using Sigstore;

namespace PolicyGate.Images.Signatures;

/// <summary>Verifies Sigstore bundles against some authorities, offline. It is for one thread at a time.</summary>
internal sealed class BundleVerifier(IReadOnlyList<ImageAuthority> authorities, LoadedRoot root)
{
    /// <summary>The library's objects are not safe across threads, so each verifier parses its own.</summary>
    private TrustedRoot Trusted => field ??= TrustedRoot.Deserialize(root.Text!);

    public async Task<Verification> VerifyAsync(byte[] json, Artifact artifact, CancellationToken cancel) =>
        StrictJson.TryParse(json, out var bundle, out var problem)
            ? await VerifyAsync(bundle, artifact, isLegacy: false, cancel)
            : Verification.Invalid($"it is not valid JSON: {problem}");

    /// <param name="bundle">The bundle.</param>
    /// <param name="artifact">What it must be about.</param>
    /// <param name="isLegacy">Its log entries have only a promise, and the caller has tied them to the signature.</param>
    /// <param name="cancel">Ends it.</param>
    public async Task<Verification> VerifyAsync(
        JsonElement bundle,
        Artifact artifact,
        bool isLegacy,
        CancellationToken cancel
    )
    {
        if (SignedContent.Of(bundle, artifact) is not { } content)
            return Verification.Invalid("it does not hold one signed statement");

        // A key is trusted for itself. The library would demand a timestamp too, which cosign need not attach.
        if (ImageSigners.FindKey(authorities, content.Message, content.Signature) is { } signer)
            return content.SaidBy(signer, artifact);

        var material = bundle.At("verificationMaterial");
        var hasCertificate = material.At("certificate").Exists() || material.At("x509CertificateChain").Exists();
        if (ImageSigners.WhyNotKeyless(authorities, hasCertificate) is { } reason)
            return Verification.Invalid(reason);

        if (root.Failure is { } failure)
            return new(null, failure) { IsUndecided = true };
        try
        {
            var identity = await CertifyAsync(bundle, artifact, content, isLegacy, cancel);

            // The library's own matching takes part of a subject for the whole, and backtracks.
            return ImageSigners.IsListed(authorities, identity)
                ? content.SaidBy(identity, artifact)
                : Verification.Invalid($"it is by {identity}");
        }
        catch (Exception error) when (error is not (OperationCanceledException or OutOfMemoryException))
        {
            // A damaged bundle can fail in the JSON, base64, ASN.1 or certificate parser.
            return Verification.Invalid(error.Message);
        }
    }

    /// <summary>Who signed, if the certificate was valid at a time that a trusted log or timestamp proves.</summary>
    private async Task<KeylessSigner> CertifyAsync(
        JsonElement bundle,
        Artifact artifact,
        SignedContent content,
        bool isLegacy,
        CancellationToken cancel
    )
    {
        var needsLog = Trusted.TransparencyLogs.Count > 0;
        var terms = new VerificationPolicy
        {
            CertificateIdentity = new() { SubjectAlternativeNamePattern = "." },
            RequireTransparencyLog = needsLog && !isLegacy,
        };
        var (verifier, parsed) = (new SigstoreVerifier(new InMemoryTrustRootProvider(Trusted)), Parse(bundle));
        var result = content.Statement is null
            ? await verifier.VerifyAsync(content.Message, parsed, terms, cancel)
            : await verifier.VerifyDigestAsync(
                Convert.FromHexString(artifact.Digest.Hex),
                HashAlgorithmType.Sha256,
                parsed,
                terms,
                cancel
            );

        if (
            isLegacy
            && needsLog
            && !result.VerifiedTimestamps.Any(stamp => stamp.Source == TimestampSource.TransparencyLog)
        )
        {
            throw new VerificationException("no trusted transparency log promised to include it");
        }

        // The statement that we go on to read must be the one that the library verified.
        return
            result.SignerIdentity is { } identity
            && (parsed.DsseEnvelope?.Payload ?? default).Span.SequenceEqual(content.Statement)
            ? new(identity.Issuer, identity.SubjectAlternativeName)
            : throw new VerificationException("it can be read in two ways");
    }

    /// <summary>Drops timestamps if no timestamp authority is trusted, and proofs that have no checkpoint.</summary>
    private SigstoreBundle Parse(JsonElement bundle)
    {
        var copy = bundle.ToNode()!;
        var material = copy["verificationMaterial"]!.AsObject();
        if (Trusted.TimestampAuthorities.Count == 0)
            material.Remove("timestampVerificationData");
        foreach (var entry in (material["tlogEntries"]?.AsArray() ?? []).OfType<JsonObject>())
        {
            if (entry["inclusionProof"]?["checkpoint"]?["envelope"] is null)
                entry.Remove("inclusionProof");
        }

        return SigstoreBundle.Deserialize(copy.ToText());
    }
}

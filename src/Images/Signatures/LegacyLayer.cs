using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Images.Signatures;

/// <summary>
/// A layer of a <c>.sig</c> or <c>.att</c> manifest. It is recast as a bundle, so that one verifier serves both
/// formats.
/// </summary>
internal sealed class LegacyLayer(JsonElement annotations, byte[] blob)
{
    public async Task<Verification> VerifySignatureAsync(
        BundleVerifier verifier,
        Digest image,
        CancellationToken cancel
    )
    {
        var artifact = Artifact.Of(blob);
        var signature = new JsonObject
        {
            ["messageDigest"] = new JsonObject
            {
                ["algorithm"] = "SHA2_256",
                ["digest"] = Convert.ToBase64String(Convert.FromHexString(artifact.Digest.Hex)),
            },
            ["signature"] = annotations.Text("dev.cosignproject.cosign/signature"),
        };
        var outcome = await VerifyAsync(verifier, new() { ["messageSignature"] = signature }, artifact, cancel);
        if (outcome.Statement is null)
            return outcome;

        var claim = Parse(blob).At("critical");
        if (claim.Text("type") != "cosign container image signature")
            return Verification.Invalid("it is no image signature");

        return claim.At("image").Text("docker-manifest-digest") == image.ToString()
            ? outcome
            : Verification.Invalid("it is about another image");
    }

    public Task<Verification> VerifyAttestationAsync(BundleVerifier verifier, Digest image, CancellationToken cancel) =>
        VerifyAsync(verifier, new() { ["dsseEnvelope"] = Parse(blob).ToNode() }, new(image), cancel);

    private static JsonElement Parse(byte[]? json) => StrictJson.TryParse(json, out var value, out _) ? value : default;

    private JsonElement Annotation(string name) => Parse(Encoding.UTF8.GetBytes(annotations.Text(name) ?? ""));

    private Task<Verification> VerifyAsync(
        BundleVerifier verifier,
        JsonObject bundle,
        Artifact artifact,
        CancellationToken cancel
    )
    {
        bundle["mediaType"] = "application/vnd.dev.sigstore.bundle+json;version=0.1";
        if (
            LogPromise.Der(annotations.Text("dev.sigstore.cosign/certificate")) is { } certificate
            && SignedContent.Of(bundle.ToElement(), artifact) is { } content
        )
        {
            var entry = LogPromise.EntryFor(Annotation("dev.sigstore.cosign/bundle"), content, certificate);
            var stamp = Annotation("dev.sigstore.cosign/rfc3161timestamp").Text("SignedRFC3161Timestamp");
            bundle["verificationMaterial"] = new JsonObject
            {
                ["x509CertificateChain"] = ListOfOne("certificates", "rawBytes", Convert.ToBase64String(certificate)),
                ["tlogEntries"] = entry is null ? [] : new JsonArray(entry),
                ["timestampVerificationData"] = stamp is null
                    ? null
                    : ListOfOne("rfc3161Timestamps", "signedTimestamp", stamp),
            }.WithoutNulls();
        }

        return verifier.VerifyAsync(bundle.ToElement(), artifact, isLegacy: true, cancel);

        static JsonObject ListOfOne(string list, string name, string value) =>
            new() { [list] = new JsonArray(new JsonObject { [name] = value }) };
    }
}

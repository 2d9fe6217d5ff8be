using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Images.Roots;
using PolicyGate.Images.Signatures;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images.Tests;

public class ConformanceTests
{
    private const string UsualIssuer = "https://token.actions.githubusercontent.com";
    private const string UsualSubject =
        "https://github.com/sigstore-conformance/extremely-dangerous-public-oidc-beacon"
        + "/.github/workflows/extremely-dangerous-oidc-beacon.yml@refs/heads/main";

    private static string Suite =>
        Repository.Outside("sigstore/bundle-verify") ?? throw Xunit.Sdk.SkipException.ForSkip(Repository.NoOutsideData);

    [Fact]
    public async Task Every_bundle_of_the_sigstore_suite_gets_its_result()
    {
        var cases = Directory.GetDirectories(Suite);
        Assert.Equal(70, cases.Length);
        await Assert.AllAsync(
            cases,
            async folder =>
            {
                var bundle = File.ReadAllBytes(Path.Combine(folder, "bundle.sigstore.json"));
                var outcome = await VerifierFor(folder)
                    .VerifyAsync(bundle, ArtifactOf(folder), TestContext.Current.CancellationToken);
                Assert.True(
                    folder.EndsWith("_fail", StringComparison.Ordinal) == outcome.Statement is null,
                    outcome.Reason ?? "accepted"
                );
            }
        );
    }

    [Fact]
    public async Task A_promise_of_the_public_log_verifies_in_the_legacy_format()
    {
        var folder = Path.Combine(Suite, "happy-path-v0.1");
        var bundle = JsonElement.Parse(File.ReadAllBytes(Path.Combine(folder, "bundle.sigstore.json")));
        var entry = bundle.At("verificationMaterial").At("tlogEntries")[0];
        var annotations = new JsonObject
        {
            ["dev.cosignproject.cosign/signature"] = bundle.At("messageSignature").Text("signature"),
            ["dev.sigstore.cosign/certificate"] = System.Security.Cryptography.PemEncoding.WriteString(
                "CERTIFICATE",
                bundle
                    .At("verificationMaterial")
                    .At("x509CertificateChain")
                    .At("certificates")[0]
                    .At("rawBytes")
                    .GetBytesFromBase64()
            ),
            ["dev.sigstore.cosign/bundle"] = Yaml(
                    $"{{Payload: {{logIndex: {entry.Text("logIndex")}, integratedTime: {entry.Text("integratedTime")}}}}}"
                )
                .With("Payload.body", entry.Text("canonicalizedBody"))
                .With("Payload.logID", Convert.ToHexStringLower(entry.At("logId").At("keyId").GetBytesFromBase64()))
                .With("SignedEntryTimestamp", entry.At("inclusionPromise").Text("signedEntryTimestamp"))
                .ToText(),
        };

        // What the suite signed is a text file, and that is looked at only once everything else has held.
        var layer = new LegacyLayer(annotations.ToElement(), ArtifactOf(folder).Content!);
        var outcome = await layer.VerifySignatureAsync(
            VerifierFor(folder),
            Digest.Of([]),
            TestContext.Current.CancellationToken
        );
        Assert.Equal("it is no image signature", outcome.Reason);
    }

    private static string? Own(string folder, string name) =>
        Path.Combine(folder, name) is var path && File.Exists(path) ? path : null;

    private static Artifact ArtifactOf(string folder) =>
        Artifact.Of(File.ReadAllBytes(Own(folder, "artifact") ?? Path.Combine(Suite, "a.txt")));

    private static BundleVerifier VerifierFor(string folder)
    {
        string? Text(string name) => Own(folder, name) is { } path ? File.ReadAllText(path).Trim() : null;
        var root =
            Text("trusted_root.json") ?? File.ReadAllText(Path.Combine(Suite, "../public-good-trusted-root.json"));
        var authority = Text("key.pub") is { } key
            ? new JsonObject { ["key"] = key }
            : new JsonObject()
                .With("keyless.issuer", Text("issuer") ?? UsualIssuer)
                .With("keyless.subject", Text("identity") ?? UsualSubject);
        return new([ImageAuthority.Read(authority.ToElement())], LoadedRoot.Of(new InlineRoot(root), root));
    }
}

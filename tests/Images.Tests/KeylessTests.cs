using PolicyGate.Fixtures.Images;
using PolicyGate.Formats.Parsing;
using PolicyGate.Images.Lookups;
using PolicyGate.Images.Tests.Harness;

namespace PolicyGate.Images.Tests;

public class KeylessTests(SharedShop shared)
{
    private const string Promise = "dev.sigstore.cosign/bundle";

    private readonly LocalSigstore _sigstore = new();

    private LocalRegistry Registry => shared.Shop.Open;

    private JsonObject Policy => _sigstore.Trusted(shared.Shop.Policy());

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Only_the_listed_identity_under_the_trusted_root_passes_until_it_is_revoked(bool legacy)
    {
        using var gate = new Enforcer(Policy);
        var image = await Signed(_sigstore, legacy);
        (await gate.Deploy(image)).Is("allowed");
        (await gate.Deploy(await Signed(_sigstore, legacy, "https://ci.example/other"))).Is(
            "image_unsigned",
            "it is by https://ci.example/other"
        );
        (await gate.Deploy(await Signed(new(), legacy))).Is("image_unsigned");

        gate.World.Bundle(1, [gate.World.Entry("subject", LocalSigstore.Builder)]);
        (await gate.Deploy(image)).Is("revoked", LocalSigstore.Builder);
    }

    [Theory]
    [InlineData(@"https://ci\.example/shop/.*", "allowed")]
    [InlineData(@"ci\.example/shop/release", "image_unsigned")]
    [InlineData(@"https://ci\.example/shop|other", "image_unsigned")]
    public async Task A_subject_pattern_must_match_the_whole_subject(string pattern, string verdict)
    {
        using var gate = new Enforcer(
            Policy
                .With("spec.authorities.0.keyless.subject", null)
                .With("spec.authorities.0.keyless.subjectPattern", pattern)
        );
        (await gate.Deploy(await Signed(_sigstore, legacy: false))).Is(verdict);
    }

    [Fact]
    public async Task A_bundle_fails_for_another_issuer_another_image_or_a_proof_that_no_log_signed()
    {
        var other = await Registry.PushImage();
        await Fails(image => _sigstore.Bundle(image, issuer: "https://other.example"), "of https://other.example");
        await Fails(_ => _sigstore.Bundle(other), "it is about another image");
        await Fails(
            image => _sigstore.Bundle(image).With("verificationMaterial.tlogEntries.0.inclusionProof.checkpoint", null),
            "transparency log"
        );
        await Fails(
            image => _sigstore.Bundle(image).With("verificationMaterial.certificate.rawBytes", "AAAA"),
            "a bundle does not count"
        );

        async Task Fails(Func<string, JsonObject> bundle, string reason)
        {
            var image = await Registry.PushImage();
            await Registry.AttachBundle(image, bundle(image));
            (await new Enforcer(Policy).Deploy(image)).Is("image_unsigned", reason);
        }
    }

    [Fact]
    public async Task A_legacy_signature_cannot_borrow_the_log_entry_of_another()
    {
        var image = await Registry.PushImage();
        var (content, annotations) = _sigstore.LegacySignature(image);
        annotations[Promise] = _sigstore.LegacySignature(image).Annotations[Promise].Text();
        await Registry.AttachLegacy(image, ".sig", content, annotations);
        (await new Enforcer(Policy).Deploy(image)).Is("image_unsigned", "timestamp");
    }

    [Fact]
    public async Task A_legacy_attestation_can_be_keyless()
    {
        var image = await Registry.PushImage();
        var (content, annotations) = _sigstore.LegacyAttestation(image, "urn:built");
        await Registry.AttachLegacy(image, ".att", content, annotations);
        (await new Enforcer(Policy.WithYaml("spec.attestations", "[{predicateType: 'urn:built'}]")).Deploy(image)).Is(
            "allowed"
        );
    }

    [Fact]
    public async Task A_root_file_that_cannot_be_read_stops_only_keyless_signatures_and_only_until_it_can()
    {
        var file = Path.Combine(shared.Shop.Folder, "late-root.json");
        using var gate = new Enforcer(
            Policy
                .With("spec.trustedRoot", new JsonObject { ["file"] = file })
                .With("spec.authorities.1", new JsonObject { ["key"] = shared.Shop.Ours.PublicKey })
        );
        var image = await Signed(_sigstore, legacy: false);
        (await gate.Deploy(image)).Is("image_unverifiable", "late-root.json could not be read");
        (await gate.Deploy(shared.Signed)).Is("allowed");

        File.WriteAllText(file, _sigstore.TrustedRoot);
        gate.World.Now += Limits.Brief;
        (await gate.Deploy(image)).Is("allowed");
    }

    [Fact]
    public async Task A_root_from_tuf_is_fetched_on_first_use_followed_and_never_rolled_back_or_forged()
    {
        using var tuf = new LocalTuf();
        using var gate = new Enforcer(
            Policy
                .With("spec.trustedRoot", null)
                .With("spec.trustedRoot.tuf.mirror", tuf.Mirror)
                .With("spec.trustedRoot.tuf.root", tuf.Root)
        );
        var image = await Signed(_sigstore, legacy: false);
        Assert.Empty(gate.Calls);

        async Task Becomes(string verdict, string saying = "")
        {
            gate.World.Now += TimeSpan.FromMinutes(6);
            (await gate.Deploy(image)).Is(verdict, saying);
        }

        tuf.Publish(1, _sigstore.TrustedRoot);
        await Becomes("allowed");
        tuf.Publish(2, new LocalSigstore().TrustedRoot);
        await Becomes("image_unsigned");
        tuf.Files["/targets/trusted_root.json"] = System.Text.Encoding.UTF8.GetBytes(_sigstore.TrustedRoot);
        await Becomes("image_unverifiable", "trusted root");
        tuf.Publish(1, _sigstore.TrustedRoot);
        await Becomes("image_unverifiable", "trusted root");
    }

    private async Task<string> Signed(LocalSigstore by, bool legacy, string subject = LocalSigstore.Builder)
    {
        var image = await Registry.PushImage();
        var (content, annotations) = by.LegacySignature(image, subject);
        await (
            legacy
                ? Registry.AttachLegacy(image, ".sig", content, annotations)
                : Registry.AttachBundle(image, by.Bundle(image, subject))
        );
        return image;
    }
}

using PolicyGate.Fixtures.Images;
using PolicyGate.Images.Lookups;
using PolicyGate.Images.Tests.Harness;

namespace PolicyGate.Images.Tests;

public class CosignTests(SharedShop shared)
{
    private const string Provenance = "https://builds.example/provenance/v1";

    public static TheoryData<bool> Formats => [false, true];

    private ImageShop Shop => shared.Shop;

    [Theory, MemberData(nameof(Formats))]
    public async Task Only_an_image_that_the_policys_key_signed_passes(bool legacy)
    {
        using var gate = new Enforcer(Shop.Policy());
        var (signed, copy) = (await Shop.Signed(legacy), await Shop.Open.PushImage());
        await Shop.Open.CopySignatures(signed, copy, legacy ? ".sig" : "");

        (await gate.Deploy(signed)).Is("allowed");
        (await gate.Deploy(await Shop.Open.PushImage())).Is("image_unsigned", "has no signature");
        (await gate.Deploy(await Shop.Signed(legacy, Shop.Theirs))).Is(
            "image_unsigned",
            "none of the policy's keys made it"
        );
        (await gate.Deploy(copy)).Is("image_unsigned", "it is about another image");
    }

    [Theory, MemberData(nameof(Formats))]
    public async Task A_signed_index_passes(bool legacy)
    {
        using var gate = new Enforcer(Shop.Policy());
        var index = await Shop.Open.PushIndex();
        await Shop.Ours.Sign(index, legacy);
        (await gate.Deploy(index)).Is("allowed");
    }

    [Theory, MemberData(nameof(Formats))]
    public async Task An_attestation_must_be_of_the_type_meet_the_condition_and_be_about_the_image(bool legacy)
    {
        var (image, copy) = (await Shop.Open.PushImage(), await Shop.Open.PushImage());
        await Shop.Ours.Attest(image, Provenance, Yaml("{builder: {id: ci}, until: '2027-01-01T00:30:00Z'}"), legacy);
        await Shop.Open.CopySignatures(image, copy, legacy ? ".att" : "");
        Enforcer Demanding(string condition, string type = Provenance) =>
            new(
                Shop.Policy()
                    .With(
                        "spec.attestations",
                        new JsonArray(new JsonObject { ["predicateType"] = type, ["condition"] = condition })
                    )
            );

        using var gate = Demanding("predicate.builder.id == 'ci' && now < timestamp(predicate.until)");
        (await gate.Deploy(image)).Is("allowed");
        (await gate.Deploy(copy)).Is("image_unsigned", "it is about another image");
        gate.World.Now += TimeSpan.FromMinutes(31);
        (await gate.Deploy(image)).Is("image_unsigned", "is false");

        (await Demanding("predicate.missing == 1").Deploy(image)).Is("image_unsigned", "failed: no such key");
        (await Demanding("true", "https://other.example").Deploy(image)).Is(
            "image_unsigned",
            "has no attestation of type https://other.example"
        );
        (await new Enforcer(Shop.Policy()).Deploy(image)).Is("image_unsigned", "has no signature");
    }

    [Fact]
    public async Task A_second_signer_in_good_standing_outweighs_a_revoked_one()
    {
        using var gate = new Enforcer(
            Shop.Policy().With("spec.authorities.1", new JsonObject { ["key"] = Shop.Theirs.PublicKey })
        );
        var image = await Shop.Signed();
        gate.World.Bundle(1, [gate.World.Entry("key", Shop.Ours.Fingerprint())]);
        (await gate.Deploy(image)).Is("revoked", Shop.Ours.Fingerprint());

        await Shop.Theirs.Sign(image, legacy: true);
        gate.World.Now += Limits.Brief * 2;
        (await gate.Deploy(image)).Is("allowed");
    }

    [Fact]
    public async Task A_tag_is_refused_unless_the_policy_allows_it_and_is_then_resolved_every_time()
    {
        var tag = $"{Shop.Open.Host}/shop/web:moving";
        await Shop.Signed(tag: "moving");
        using var strict = new Enforcer(Shop.Policy());
        (await strict.Deploy(tag)).Is("image_unverifiable", "policygate image pin");
        Assert.Empty(strict.Calls);

        using var lenient = new Enforcer(Shop.Policy().With("spec.requireDigest", false));
        (await lenient.Deploy(tag)).Is("allowed");
        await Shop.Open.PushImage(tag: "moving");
        (await lenient.Deploy(tag)).Is("image_unsigned");
    }
}

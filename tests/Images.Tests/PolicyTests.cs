using System.Security.Cryptography;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.ImageNames;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images.Tests;

public class PolicyTests
{
    private static readonly JsonObject Valid = PolicyDocument.Write(
        "ImagePolicy",
        "signed",
        Yaml("{images: [acme.example/shop/*, nginx], authorities: [{keyless: {issuer: i, subject: s}}]}")
    );

    [Theory]
    [InlineData("authorities", "[]", "must not be empty")]
    [InlineData("authorities", "[{}]", "give either key or keyless")]
    [InlineData("authorities", "[{key: nonsense}]", "expected one PEM PUBLIC KEY")]
    [InlineData("authorities", "[{keyless: {issuer: i}}]", "give either subject or subjectPattern")]
    [InlineData("authorities", "[{keyless: {subject: s}}]", "issuer: is required")]
    [InlineData("authorities", "[{keyless: {issuer: i, subjectPattern: 'a)|(b'}}]", "invalid regular expression")]
    [InlineData("images", "['acme.example/web:1']", "leave out the tag")]
    [InlineData(
        "attestations",
        "[{predicateType: t, condition: 'predicat.a'}]",
        "spec.attestations[0].condition: does not compile"
    )]
    [InlineData("trustedRoot", "{}", "give one of")]
    [InlineData("trustedRoot", "{inline: '{}'}", "mediaType")]
    [InlineData("insecureRegistries", "['http://acme.example']", "expected HOST")]
    public void A_policy_that_could_not_mean_what_it_says_is_refused(string field, string value, string problem)
    {
        var reading = DocumentTypes.Read(Valid.WithYaml("spec." + field, value).ToElement());
        Assert.Null(reading.Document);
        Assert.Contains(problem, Assert.Single(reading.Problems).ToString());
    }

    [Fact]
    public void A_private_key_is_refused_without_being_repeated()
    {
        var pem = ECDsa.Create().ExportPkcs8PrivateKeyPem();
        var reading = DocumentTypes.Read(
            Valid.With("spec.authorities.0", new JsonObject { ["key"] = pem }).ToElement()
        );
        Assert.DoesNotContain(pem.Split('\n')[1], Assert.Single(reading.Problems).Message);
    }

    [Theory]
    [InlineData("acme.example/shop/a/b:1", true)]
    [InlineData("ACME.example/shop/web", true)]
    [InlineData("acme.example:0443/shop/web", true)]
    [InlineData("acme.example./shop/web", true)]
    [InlineData("registry-1.docker.io/library/nginx:1", true)]
    [InlineData("acme.example:5000/shop/web", false)]
    [InlineData("acme.example/shop-admin/web", false)]
    [InlineData("nginx/other", false)]
    public void Another_spelling_of_a_host_is_still_covered(string image, bool covered)
    {
        var index = new ImagePolicyIndex([(ImagePolicy)new World().Read(Valid)], []);
        Assert.Equal(covered, index.For(ImageReference.Parse(image)!).Any());
    }

    [Fact]
    public void Rsa_larger_curves_and_ed25519_verify_their_own_signatures_only()
    {
        byte[] message = [1, 2, 3];
        var (rsa, curve, edwards) = (RSA.Create(2048), ECDsa.Create(ECCurve.NamedCurves.nistP384), World.Key("images"));
        (byte[] Info, byte[] Signature)[] signers =
        [
            (
                rsa.ExportSubjectPublicKeyInfo(),
                rsa.SignData(message, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1)
            ),
            (
                curve.ExportSubjectPublicKeyInfo(),
                curve.SignData(message, HashAlgorithmName.SHA384, DSASignatureFormat.Rfc3279DerSequence)
            ),
            (VerifyingKey.Of(edwards.Did)!.Info, edwards.Sign(message)),
        ];
        Assert.All(
            signers,
            own =>
            {
                var key = ImageKey.Parse(PemEncoding.WriteString("PUBLIC KEY", own.Info))!;
                Assert.Equal([own], signers.Where(signer => key.Verifies(message, signer.Signature)));
            }
        );
        Assert.Null(ImageKey.Parse(RSA.Create(1024).ExportSubjectPublicKeyInfoPem()));
    }
}

using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Formats.Tests;

public class JwsTests
{
    private static readonly byte[] Payload = "{\"a\":1}"u8.ToArray();
    private static readonly SigningKey Key = World.Key("root");

    [Theory]
    [InlineData("{alg: EdDSA}", true, true)]
    [InlineData("{alg: EdDSA, b64: false, crit: [b64]}", false, true)]
    [InlineData("{alg: EdDSA, b64: false, crit: [b64]}", true, false)]
    [InlineData("{alg: EdDSA, b64: false}", false, false)]
    [InlineData("{alg: EdDSA, b64: false, crit: [b64, exp]}", false, false)]
    [InlineData("{alg: EdDSA, crit: [exp]}", true, false)]
    [InlineData("{alg: none}", true, false)]
    [InlineData("{alg: ES256}", true, false)]
    public void The_header_must_fit_the_key_and_be_understood(string header, bool encodePayload, bool verifies)
    {
        var encoded = Base64Url.EncodeToString(Yaml(header).ToUtf8().Span);
        byte[] input =
        [
            .. Encoding.ASCII.GetBytes(encoded + "."),
            .. encodePayload ? Base64Url.EncodeToUtf8(Payload) : Payload,
        ];
        Assert.Equal(verifies, new Jws(encoded, Base64Url.EncodeToString(Key.Sign(input))).IsBy(Key.Public, Payload));
    }

    [Fact]
    public void A_signature_of_one_type_is_not_one_of_another()
    {
        var jws = Jws.Sign(Key, "one", Payload);
        Assert.Equal(Key.Did, jws.Signer("one", Payload)?.Did);
        Assert.Null(jws.Signer("other", Payload));
        Assert.Null((jws with { Signature = jws.Signature + "==" }).Signer("one", Payload));
    }

    [Fact]
    public void A_P256_key_verifies_as_pem_and_as_jwk()
    {
        using var ecdsa = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var jws = Jws.Sign(SigningKey.FromPkcs8(ecdsa.ExportPkcs8PrivateKey())!, "t", Payload);
        var point = ecdsa.ExportParameters(false).Q;
        var jwk = Yaml("{kty: EC, crv: P-256}")
            .With("x", Base64Url.EncodeToString(point.X))
            .With("y", Base64Url.EncodeToString(point.Y));

        Assert.True(jws.IsBy(VerifyingKey.Parse(ecdsa.ExportSubjectPublicKeyInfoPem())!, Payload));
        Assert.True(jws.IsBy(VerifyingKey.Parse(jwk.ToElement())!, Payload));
        Assert.True(jws.IsBy(VerifyingKey.Parse(jwk.ToText())!, Payload));
        Assert.False(jws.IsBy(VerifyingKey.Parse(jwk.ToText())!, "{}"u8));
        Assert.Null(VerifyingKey.Parse(jwk.With("d", "AAAA").ToElement()));
        Assert.Null(VerifyingKey.Parse(jwk.With("y", "AAAA").ToElement()));
    }

    [Fact]
    public void Other_curves_are_refused()
    {
        using var ecdsa = ECDsa.Create(ECCurve.NamedCurves.nistP384);
        Assert.Null(VerifyingKey.Parse(ecdsa.ExportSubjectPublicKeyInfoPem()));
    }
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Rules.ImagePolicies;

namespace PolicyGate.Images.Signatures;

/// <summary>The signature in a bundle, and the bytes that it must cover.</summary>
/// <param name="Message">The artifact itself, or an envelope's pre-authentication encoding.</param>
/// <param name="Signature">The signature.</param>
/// <param name="Statement">The envelope's payload. Null for a message signature.</param>
internal sealed record SignedContent(byte[] Message, byte[] Signature, byte[]? Statement)
{
    private const string InToto = "application/vnd.in-toto+json";

    /// <summary>Null unless the bundle holds exactly one signature, of a kind that can be about the artifact.</summary>
    public static SignedContent? Of(JsonElement bundle, Artifact artifact)
    {
        var (envelope, plain) = (bundle.At("dsseEnvelope"), bundle.At("messageSignature"));
        if (!envelope.Exists())
        {
            return artifact.Content is { } content && plain.At("signature").Base64() is { } over
                ? new(content, over, null)
                : null;
        }

        if (plain.Exists() || envelope.Text("payloadType") != InToto)
            return null;
        return
            envelope.At("signatures").Items().ToList() is [var only]
            && only.At("sig").Base64() is { } signature
            && envelope.At("payload").Base64() is { } payload
            ? new(
                [.. Encoding.UTF8.GetBytes($"DSSEv1 {InToto.Length} {InToto} {payload.Length} "), .. payload],
                signature,
                payload
            )
            : null;
    }

    /// <summary>
    /// The verified signer's statement. It compares the subject, which the Sigstore library does not.
    /// </summary>
    public Verification SaidBy(ImageSigner signer, Artifact artifact)
    {
        if (Statement is null)
            return Verification.Valid(new(signer, SignedStatement.Signature));
        if (!StrictJson.TryParse(Statement, out var statement, out var problem))
            return Verification.Invalid($"its statement is not valid JSON: {problem}");

        if (
            statement.Text("_type") is not ("https://in-toto.io/Statement/v1" or "https://in-toto.io/Statement/v0.1")
            || statement.Text("predicateType") is not { } type
        )
        {
            return Verification.Invalid("it signs no in-toto statement");
        }

        return statement
            .At("subject")
            .Items()
            .Any(subject => subject.At("digest").Text("sha256") == artifact.Digest.Hex)
            ? Verification.Valid(new(signer, type, statement.At("predicate")))
            : Verification.Invalid("it is about another image");
    }
}

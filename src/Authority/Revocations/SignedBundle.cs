using System.Collections.Concurrent;
using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Authority.Revocations;

/// <summary>A bundle and its detached signature. Whose signature counts is the TrustPolicy's to say.</summary>
internal sealed class SignedBundle : PolicyDocument
{
    public const string SignatureType = "policygate-revocation+jws";

    public static readonly DocumentType Type = new(
        "RevocationBundle",
        "A signed list of revoked grants, identities and keys.",
        Shape.Record(
            Shape.Word.Optional("bundle", "The exact JSON text that was signed."),
            Shape
                .Checked(text =>
                    text.Trim().Split('.') is [_, "", _] ? null : "expected a detached JWS, HEADER..SIGNATURE"
                )
                .Optional("signature", "A detached JWS of the text, EdDSA or ES256."),
            PolledBundle.UrlShape.Optional(
                "url",
                "In place of bundle: where the operator polls for the text, or for a whole RevocationBundle."
            ),
            PolledBundle.UrlShape.Optional(
                "signatureUrl",
                "Where the text's signature is. The default is url with .jws added."
            ),
            Shape.Word.Optional(
                "caBundle",
                "The PEM certificates that the URL's server chains to. The default is the system's."
            ),
            PolledBundle.IntervalShape.Optional("interval", "How often to poll. The default is 1m.")
        ) with
        {
            Check = spec =>
                (spec.At("bundle").Exists(), spec.At("signature").Exists(), spec.At("url").Exists())
                    is
                        (true, true, false)
                        or
                        (false, _, true)
                    ? null
                    : "needs either bundle and signature, or url",
        },
        Read
    );

    private readonly ReadOnlyMemory<byte> _text;
    private readonly Jws _signature;
    private readonly ConcurrentDictionary<Digest, bool> _verdicts = [];

    private SignedBundle(JsonElement source, ReadOnlyMemory<byte> text, BundleContent content)
        : base(source)
    {
        var parts = source.At("spec").Text("signature")!.Trim().Split('.');
        (_text, _signature, Content) = (text, new(parts[0], parts[2]), content);
        IsReceived = source.At("metadata").At("labels").At(OriginLabel).Exists();
    }

    public BundleContent Content { get; }

    /// <summary>Whether it came from a peer.</summary>
    public bool IsReceived { get; }

    public ReadOnlySpan<byte> Text => _text.Span;

    public string Signature => _signature.Detached;

    public static JsonObject Sign(string name, JsonObject bundle, ISigner key) =>
        Write(name, bundle.ToText(), Jws.Sign(key, SignatureType, bundle.ToUtf8().Span).Detached);

    public static JsonObject Write(string name, string text, string signature) =>
        Write(Type.Kind, name, new JsonObject { ["bundle"] = text, ["signature"] = signature });

    public JsonObject ToJson() => Write(Name, Encoding.UTF8.GetString(Text), Signature);

    /// <summary>Verifies once for each key, however many snapshots ask.</summary>
    public bool IsBy(VerifyingKey key) => _verdicts.GetOrAdd(key.Fingerprint, _ => _signature.IsBy(key, Text));

    private static ParsedDocument Read(JsonElement source, List<Problem> problems)
    {
        if (problems.Count > 0)
            return new(null, problems);
        if (source.At("spec").At("url").Exists())
            return new(new PolledBundle(source), problems);
        var text = source.At("spec").At("bundle").Utf8Text();
        var content = BundleContent.Parse(text, Spec["bundle"], problems);
        return ParsedDocument.Of(problems, () => new SignedBundle(source, text, content!));
    }
}

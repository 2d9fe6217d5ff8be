using System.Collections.Concurrent;
using System.Text;

namespace PolicyGate.Engine.Revocations;

/// <summary>A bundle and its detached signature. Whose signature counts is the TrustPolicy's to say.</summary>
internal sealed class SignedBundle : PolicyDocument
{
    public const string SignatureType = "policygate-revocation+jws";

    public static readonly DocumentType Type = new(
        "RevocationBundle",
        "A signed list of revoked grants, identities and keys.",
        Shape.Record(
            Shape.Word.Required("bundle", "The exact JSON text that was signed."),
            Shape.Checked(text => text.Trim().Split('.') is [_, "", _] ? null : "expected a detached JWS, HEADER..SIGNATURE")
                .Required("signature", "A detached JWS of the text, EdDSA or ES256.")),
        Read);

    private readonly byte[] _text;
    private readonly Jws _signature;
    private readonly ConcurrentDictionary<Digest, bool> _verdicts = [];

    private SignedBundle(JsonElement source, byte[] text, BundleContent content)
        : base(source)
    {
        var parts = source.At("spec").Text("signature")!.Trim().Split('.');
        (_text, _signature, Content) = (text, new(parts[0], parts[2]), content);
    }

    public BundleContent Content { get; }

    public ReadOnlySpan<byte> Text => _text;

    public static JsonObject Sign(string name, JsonObject bundle, SigningKey key) => Write(Type.Kind, name, new()
    {
        ["bundle"] = bundle.ToText(),
        ["signature"] = Jws.Sign(key, SignatureType, bundle.ToUtf8().Span).Detached,
    });

    /// <summary>Verifies once for each key, however many snapshots ask.</summary>
    public bool IsBy(VerifyingKey key) => _verdicts.GetOrAdd(key.Fingerprint, _ => _signature.IsBy(key, _text));

    private static Reading Read(JsonElement source, List<Problem> problems)
    {
        if (problems.Count > 0) return new(null, problems);
        var text = Encoding.UTF8.GetBytes(source.At("spec").Text("bundle")!);
        var content = BundleContent.Parse(text, Spec["bundle"], problems);
        return Reading.Of(problems, () => new SignedBundle(source, text, content!));
    }
}

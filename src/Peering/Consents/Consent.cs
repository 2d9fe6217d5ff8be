using System.Buffers.Text;
using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Peering.Consents;

/// <summary>A tenant's signed agreement that its decision counts be shared, in a DSSE envelope.</summary>
internal sealed class Consent : PolicyDocument
{
    public const string PayloadType = "stella.ops/federatedConsent@v1";
    public const string UsualName = "telemetry";

    public static readonly DocumentType Type = new(
        "Consent",
        "Signed consent to share the telemetry of the tenant that its namespace belongs to.",
        Shape.Record(
            Shape
                .Record(
                    Shape.Choice(PayloadType).Required("payloadType", "The payload's type."),
                    (Shape.Word with { Maximum = 8192 }).Required("payload", "The consent, as JSON in base64."),
                    (
                        Shape.ListOf(
                            Shape.Record(
                                Shape.Word.Required("keyid", "The signer's did:key."),
                                Shape.Word.Required("sig", "The signature, in base64.")
                            ),
                            minimum: 1
                        ) with
                        {
                            Maximum = 8,
                        }
                    ).Required("signatures", "One must be by a key of the TrustPolicy's consent, or by the node.")
                )
                .Required("envelope", "A DSSE envelope."),
            Shape.Flag.Optional(
                "revoked",
                "True withdraws it for good. Only an envelope with a later grantedAt grants again."
            )
        ),
        Read
    )
    {
        IsNamespaced = true,
    };

    private static readonly Shape Utc = Shape.Checked(text =>
        Timestamp.Parse(text) is { Offset.Ticks: 0 } ? null : "expected a UTC time such as 2027-01-31T09:00:00Z"
    );

    private static readonly Shape Payload = Shape.Record(
        Shape.Word.Required("tenantId", "Whose consent it is."),
        Shape
            .Checked(text =>
                text.Length is > 0 and <= 256
                && text == text.Trim()
                && Prose.Printable(text) == text
                && !text.Contains(' ')
                    ? null
                    : "expected an identity, such as an email address or a service account"
            )
            .Required("grantedBy", "Who gave it."),
        Utc.Required("grantedAt", "When."),
        Shape.Time.Optional("expiresAt", "When it ends, if it does."),
        Shape.Choice(PayloadType).Required("type", "The payload's type.")
    ) with
    {
        Open = true,
        Check = payload =>
            Timestamp.Parse(payload.Text("expiresAt")) <= Timestamp.Parse(payload.Text("grantedAt"))
                ? "expiresAt must be after grantedAt"
                : null,
    };

    private Consent(JsonElement source, JsonElement payload, byte[] bytes)
        : base(source)
    {
        var envelope = source.At("spec").At("envelope");
        Namespace = source.At("metadata").Text("namespace")!;
        Proof = Digest.Of(CanonicalJson.Of(envelope));
        IsRevoked = source.At("spec").At("revoked").IsTrue();
        (Tenant, GrantedBy) = (payload.Text("tenantId")!, payload.Text("grantedBy")!);
        GrantedAt = Timestamp.Parse(payload.Text("grantedAt"))!.Value;
        ExpiresAt = Timestamp.Parse(payload.Text("expiresAt"));
        Signers =
        [
            .. from entry in envelope.At("signatures").Items()
            let key = Did.ParseKeyId(entry.Text("keyid")) is { } did ? VerifyingKey.Of(did) : null
            where
                key is not null
                && Decode(entry.Text("sig")!) is { } signature
                && key.Verifies(SigningInput(bytes), signature)
            select key,
        ];
    }

    public string Namespace { get; }

    /// <summary>The digest of the canonical envelope.</summary>
    public Digest Proof { get; }

    public bool IsRevoked { get; }

    public string Tenant { get; }

    public string GrantedBy { get; }

    public DateTimeOffset GrantedAt { get; }

    public DateTimeOffset? ExpiresAt { get; }

    /// <summary>The keys whose signatures verified.</summary>
    public ImmutableArray<VerifyingKey> Signers { get; }

    public static JsonObject Sign(string space, ConsentTerms terms, ISigner key)
    {
        var payload = CanonicalJson.Of(
            new JsonObject
            {
                ["tenantId"] = terms.Tenant,
                ["grantedBy"] = terms.GrantedBy,
                ["grantedAt"] = Timestamp.FormatExactly(terms.GrantedAt),
                ["expiresAt"] = terms.ExpiresAt is { } end ? Timestamp.FormatExactly(end) : null,
                ["type"] = PayloadType,
            }
        );
        var signature = new JsonObject
        {
            ["keyid"] = key.Did.ToString(),
            ["sig"] = Convert.ToBase64String(key.Sign(SigningInput(payload))),
        };
        var envelope = new JsonObject
        {
            ["payloadType"] = PayloadType,
            ["payload"] = Convert.ToBase64String(payload),
            ["signatures"] = new JsonArray(signature),
        };
        var document = Write(Type.Kind, UsualName, new() { ["envelope"] = envelope, ["revoked"] = false });
        (document["metadata"]!["namespace"], document["metadata"]!["labels"]) = (
            space,
            new JsonObject { [PolicyDocument.ScopeLabel] = terms.Scope }
        );
        return document;
    }

    /// <summary>DSSE's pre-authentication encoding.</summary>
    private static byte[] SigningInput(byte[] payload) =>
        [.. Encoding.UTF8.GetBytes($"DSSEv1 {PayloadType.Length} {PayloadType} {payload.Length} "), .. payload];

    /// <summary>DSSE allows either alphabet.</summary>
    private static byte[]? Decode(string text) =>
        Base64.IsValid(text) ? Convert.FromBase64String(text) : Jws.Decode(text.TrimEnd('='));

    private static ParsedDocument Read(JsonElement source, List<Problem> problems)
    {
        if (problems.Count > 0)
            return new(null, problems);
        var (path, bytes) = (
            Spec["envelope"]["payload"],
            Decode(source.At("spec").At("envelope").Text("payload")!) ?? []
        );
        if (source.At("metadata").Text("namespace") is null)
        {
            return ParsedDocument.Failed(
                FieldPath.Of("metadata", "namespace"),
                "is required: a Consent speaks for the tenant of its namespace"
            );
        }

        if (!StrictJson.TryParse(bytes, out var payload, out _))
            return ParsedDocument.Failed(path, "is not JSON in base64");
        problems.AddRange(
            Payload.Validate(payload, FieldPath.Root).Select(problem => new Problem(path, problem.ToString()))
        );
        return ParsedDocument.Of(problems, () => new Consent(source, payload, bytes));
    }
}

/// <param name="Tenant">Whose consent it is.</param>
/// <param name="GrantedBy">Who gives it.</param>
/// <param name="GrantedAt">When.</param>
/// <param name="ExpiresAt">When it ends, if it does.</param>
/// <param name="Scope">How far the telemetry may go.</param>
internal sealed record ConsentTerms(
    string Tenant,
    string GrantedBy,
    DateTimeOffset GrantedAt,
    DateTimeOffset? ExpiresAt,
    string Scope
)
{
    public const string UsualScope = "company";
}

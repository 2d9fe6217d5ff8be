using System.Text.RegularExpressions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using static PolicyGate.Ledger.Events.JsonCheck;

namespace PolicyGate.Ledger.Events;

/// <summary>What any producer's event must look like: the rules of Formspec's respondent ledger event.</summary>
internal static partial class EventFormat
{
    private static readonly JsonCheck Hash = Matching("a hash such as sha256:…", HashText());
    private static readonly JsonCheck Identifier = Matching("a DID", DidText());
    private static readonly JsonCheck Privacy = OneOf("anonymous", "identified", "pseudonymous", "public");

    // RFC 3339 allows a leap second, which .NET cannot hold.
    private static readonly JsonCheck Time = Where(
        "an RFC 3339 time",
        value => Timestamp.Parse(value.Text()?.Replace(":59:60", ":59:59", StringComparison.Ordinal)) is not null
    );

    private static readonly JsonCheck Extensions = Where(
        "an object whose names all start with x-",
        value =>
            value.ValueKind == JsonValueKind.Object
            && value.EnumerateObject().All(member => member.Name.StartsWith("x-", StringComparison.Ordinal))
    );

    private static readonly JsonCheck Actor = Part(
        new() { ["kind"] = OneOf("delegate", "respondent", "support-agent", "system", "unknown") },
        new() { ["did"] = Identifier, ["privacyTier"] = Privacy },
        texts: ["assuranceLevel", "display", "id", "identityProviderRef", "subjectRef"]
    );

    private static readonly JsonCheck Source = Part(
        new() { ["kind"] = OneOf("api", "import", "mobile", "system-job", "unknown", "web") },
        [],
        texts: ["channelId", "deviceId", "ipAddressRef", "userAgentRef"]
    );

    private static readonly JsonCheck Change = Part(
        new()
        {
            ["op"] = OneOf("add", "remove", "reorder", "replace", "set", "status-transition", "unset"),
            ["path"] = Word,
            ["valueClass"] = OneOf(
                "attachment",
                "calculated",
                "imported",
                "migration-derived",
                "prepopulated",
                "system-derived",
                "user-input"
            ),
        },
        new()
        {
            ["after"] = Anything,
            ["afterHash"] = Hash,
            ["before"] = Anything,
            ["beforeHash"] = Hash,
        },
        texts: ["dataPointer", "displayAfter", "displayBefore", "itemKey", "reasonCode"]
    );

    private static readonly JsonCheck Attestation = Part(
        new()
        {
            ["credentialType"] = OneOf(
                "delegation-assertion",
                "oidc-token",
                "other",
                "proof-of-personhood",
                "provider-assertion",
                "verifiable-credential"
            ),
            ["provider"] = Text,
        },
        new()
        {
            ["did"] = Identifier,
            ["personhoodCheck"] = OneOf("failed", "inconclusive", "not-performed", "passed"),
            ["privacyTier"] = Privacy,
            ["subjectBinding"] = OneOf("delegate", "other", "respondent", "subject", "unknown"),
        },
        texts:
        [
            "adapter",
            "assuranceLevel",
            "credentialRef",
            "evidenceRef",
            "selectiveDisclosureProfile",
            "subjectRef",
            "verificationMethod",
        ]
    );

    // The format leaves the items of results to another specification, so they are not looked into.
    private static readonly JsonCheck Validation = Part(
        new() { ["errors"] = Whole(0), ["infos"] = Whole(0), ["warnings"] = Whole(0) },
        new() { ["results"] = ListOf(Anything, mayBeEmpty: true) }
    );

    private static readonly JsonCheck Attachment = Record(
        new()
        {
            ["attachment_id"] = Word,
            ["attachment_sha256"] = Hash,
            ["byte_length"] = Whole(0),
            ["filename"] = Text.OrNull(),
            ["media_type"] = Matching("a media type", MediaType()),
            ["payload_content_hash"] = Hash,
            ["prior_binding_hash"] = Hash.OrNull(),
            ["slot_path"] = Word,
        },
        []
    );

    private static readonly JsonCheck Event = Part(
        new()
        {
            ["actor"] = Actor,
            ["definitionUrl"] = Matching("a URI", UriText()),
            ["definitionVersion"] = Word,
            ["eventId"] = Word,
            ["eventType"] = OneOf(EventTypes.All),
            ["occurredAt"] = Time,
            ["recordedAt"] = Time,
            ["responseId"] = Word,
            ["sequence"] = Whole(1),
            ["source"] = Source,
        },
        new()
        {
            ["amendmentRef"] = Word,
            ["attachmentBinding"] = Attachment,
            ["changes"] = ListOf(Change, mayBeEmpty: false),
            ["eventHash"] = Hash,
            ["identityAttestation"] = Attestation,
            ["priorAttachmentBindingHash"] = Hash,
            ["priorEventHash"] = Hash.OrNull(),
            ["sessionRef"] = Word,
            ["validationSnapshot"] = Validation,
        }
    );

    /// <summary>The first way in which an event departs from the format. Null if there is none.</summary>
    public static string? Problem(Entry entry) =>
        Event.Test(entry.Json)?.ToString() ?? AttachmentProblem(entry.Json, entry.Type);

    private static string? AttachmentProblem(JsonElement json, string type)
    {
        if (type is not (EventTypes.DocumentAdded or EventTypes.DocumentReplaced or EventTypes.DocumentRemoved))
            return null;
        var (needed, barred) =
            type == EventTypes.DocumentRemoved
                ? ("priorAttachmentBindingHash", "attachmentBinding")
                : ("attachmentBinding", "priorAttachmentBindingHash");
        var replaces = json.At("attachmentBinding").At("prior_binding_hash").Exists();
        return !json.At("changes").Exists() ? $"changes: is required in {type}"
            : !json.At(needed).Exists() ? $"{needed}: is required in {type}"
            : json.At(barred).Exists() ? $"{barred}: has no place in {type}"
            : replaces == (type == EventTypes.DocumentReplaced) ? null
            : $"attachmentBinding.prior_binding_hash: must be {(replaces ? "null" : "a hash")} in {type}";
    }

    /// <summary>A record that may also have extensions, and these optional strings.</summary>
    private static JsonCheck Part(
        Dictionary<string, JsonCheck> required,
        Dictionary<string, JsonCheck> optional,
        params string[] texts
    )
    {
        foreach (var name in texts)
            optional[name] = Text;
        optional["extensions"] = Extensions;
        return Record(required, optional);
    }

    [GeneratedRegex(@"^[-+.:_0-9A-Za-z]+:.+\z")]
    private static partial Regex HashText();

    [GeneratedRegex(@"^did:[-%.:_0-9A-Za-z]+:.+\z")]
    private static partial Regex DidText();

    [GeneratedRegex(@"^[-!#$&+.^_0-9A-Za-z]+/[-!#$&+.^_0-9A-Za-z]+\z")]
    private static partial Regex MediaType();

    [GeneratedRegex(@"^[A-Za-z][-+.0-9A-Za-z]*:(?>[-!#$&'()*+,./0-9:;=?@A-Z\[\]_a-z~]+|%[0-9A-Fa-f]{2})*\z")]
    private static partial Regex UriText();
}

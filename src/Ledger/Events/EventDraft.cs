using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Ledger.Events;

/// <summary>An event that is not yet in a chain. Its JSON parts are canonical, so sealing only copies them.</summary>
/// <param name="Type">One of <see cref="EventTypes"/>.</param>
/// <param name="Resource">What it is about.</param>
/// <param name="Policy">The digest of the policy snapshot.</param>
/// <param name="Time">When it happened.</param>
/// <param name="Details">The value of <see cref="Extension"/>.</param>
internal sealed record EventDraft(
    string Type,
    string Resource,
    Digest Policy,
    DateTimeOffset Time,
    ReadOnlyMemory<byte> Details
)
{
    public const string Extension = "x-policygate";
    public const int Version = 1;

    /// <summary>Starts <c>source.channelId</c>, and so tells our events from other producers'.</summary>
    public const string ChannelPrefix = "policygate/";

    private const string DefinitionUrl = "urn:policygate:policy";

    private static readonly byte[] SystemActor = """{"kind":"system"}"""u8.ToArray();

    public ReadOnlyMemory<byte> Actor { get; init; } = SystemActor;

    public ReadOnlyMemory<byte> Attachment { get; init; }

    public ReadOnlyMemory<byte> Changes { get; init; }

    public Digest? RemovedBinding { get; init; }

    public ReadOnlyMemory<byte> Validation { get; init; }

    /// <summary>For events that are too rare to be worth writing by hand.</summary>
    public static byte[] DetailsOf(JsonObject details)
    {
        details["version"] = Version;
        return CanonicalJson.Of(details.WithoutNulls());
    }

    /// <summary>The event that follows a head, as a line of canonical JSON.</summary>
    /// <param name="head">The chain so far.</param>
    /// <param name="host">The kind of enforcer.</param>
    /// <param name="now">When it is recorded.</param>
    /// <param name="json">Scratch space.</param>
    public (byte[] Line, Digest Hash) Seal(ChainHead head, string host, DateTimeOffset now, CanonicalWriter json)
    {
        var next = head with { Sequence = head.Sequence + 1 };
        json.Clear();
        json.Object()
            .Name("actor"u8)
            .Raw(Actor.Span)
            .Optional("attachmentBinding"u8, Attachment)
            .Optional("changes"u8, Changes)
            .Name("definitionUrl"u8)
            .Text(DefinitionUrl)
            .Name("definitionVersion"u8)
            .Text(Policy.ToString());
        var placeOfHash = json.Written.Length;
        json.Name("eventId"u8)
            .Text(next.EventId)
            .Name("eventType"u8)
            .Text(Type)
            .Name("extensions"u8)
            .Object()
            .Name("x-policygate"u8)
            .Raw(Details.Span)
            .EndObject()
            .Name("occurredAt"u8)
            .Time(Time)
            .Optional("priorAttachmentBindingHash"u8, RemovedBinding?.ToString())
            .Name("priorEventHash"u8)
            .Text(head.Hash)
            .Name("recordedAt"u8)
            .Time(now)
            .Name("responseId"u8)
            .Text(Resource)
            .Name("sequence"u8)
            .Number(next.Sequence)
            .Name("source"u8)
            .Object()
            .Name("channelId"u8)
            .Text(ChannelPrefix + host)
            .Name("deviceId"u8)
            .Text(head.Chain)
            .Name("kind"u8)
            .Text(Actor.Equals((ReadOnlyMemory<byte>)SystemActor) ? "system-job" : "api")
            .EndObject()
            .Optional("validationSnapshot"u8, Validation)
            .EndObject();

        var body = json.Written.Span;
        var hash = Digest.Of(body);
        var member = HashMember(hash.ToString());
        var line = new byte[body.Length + member.Length + 1];
        body[..placeOfHash].CopyTo(line);
        member.CopyTo(line.AsSpan(placeOfHash));
        body[placeOfHash..].CopyTo(line.AsSpan(placeOfHash + member.Length));
        line[^1] = (byte)'\n';
        return (line, hash);
    }

    /// <summary>What a canonical event has beyond the bytes that were hashed.</summary>
    public static ReadOnlySpan<byte> HashMember(string hash) => Encoding.UTF8.GetBytes($",\"eventHash\":\"{hash}\"");
}

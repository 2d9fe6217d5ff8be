using System.Runtime.InteropServices;
using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Chains;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Ledger.Events;

/// <summary>A stored event, not yet verified. A missing or mistyped field reads as empty.</summary>
internal sealed class Entry
{
    /// <summary>The longest line that is written or read.</summary>
    public const int Largest = 1 << 20;

    private Entry(JsonElement json, bool plain) => (Json, IsPlainlyCanonical) = (json, plain);

    public JsonElement Json { get; }

    public ReadOnlySpan<byte> Utf8 => JsonMarshal.GetRawUtf8Value(Json);

    /// <summary>Whether <see cref="Utf8"/> is known to be the canonical form.</summary>
    public bool IsPlainlyCanonical { get; }

    public string Id => Json.Text("eventId") ?? "";

    public long Sequence => Json.At("sequence").Whole() ?? 0;

    public string Type => Json.Text("eventType") ?? "";

    public string? Hash => field ??= Json.Text("eventHash");

    public string? PriorHash => Json.Text("priorEventHash");

    public DateTimeOffset Time => Timestamp.Parse(Json.Text("occurredAt")) ?? default;

    public string Resource => field ??= Json.Text("responseId") ?? "";

    public ResourceId? ResourceId =>
        ResourcePattern.HasScheme(Resource)
        && Resource[ResourcePattern.Scheme.Length..].Split('/', 4) is [var cluster, var space, var kind, var name]
            ? new(cluster, space, kind, name)
            : null;

    /// <summary>The enforcer's chain. Null for another producer's event.</summary>
    public string? Chain =>
        Json.At("source") is var source
        && source.Text("channelId")?.StartsWith(EventDraft.ChannelPrefix, StringComparison.Ordinal) == true
            ? source.Text("deviceId")
            : null;

    public JsonElement Details => Json.At("extensions").At(EventDraft.Extension);

    /// <summary>"allowed" or "denied". Null if it is not a decision's receipt.</summary>
    public string? Verdict =>
        Details.At("allowed").Exists()
            ? Details.At("allowed").IsTrue()
                ? "allowed"
                : "denied"
            : null;

    public string Requester =>
        Details.Text("requester") ?? Json.At("actor").Text("id") ?? Json.At("actor").Text("did") ?? "";

    public string? Action => Details.Text("action");

    public string? GrantRef => Details.Text("grant_ref");

    public string? Uid => Details.Text("uid");

    /// <summary>The id of the presentation through which a grant was used.</summary>
    public string? Presentation => Details.Text("presentation");

    /// <summary>Whether <c>check</c> wrote it, and no cluster.</summary>
    public bool IsPrediction => Json.At("source").Text("channelId") == EventDraft.ChannelPrefix + "check";

    /// <summary>An allowed create or update of an object, and not an exec or a debug container.</summary>
    public bool IsWrite =>
        Type is EventTypes.Created or EventTypes.Updated
        && Details.Text("subresource") is null or "scale" or "resize" or "status" or "binding";

    /// <summary>A write that deployed something under a grant or waiver. A scale-down does not.</summary>
    public bool IsAdmission =>
        IsWrite && AuthorityUses.Any(use => use.Action is { } verb && (verb == Verb.Waive || Verb.Deploy.Covers(verb)));

    public ImmutableArray<string> Images => Details.At("images").Texts();

    public long? Replicas => Details.At("replicas").Whole();

    public IEnumerable<string> Codes =>
        Details.At("findings").Items().Select(finding => finding.Text("code")).OfType<string>().Distinct();

    /// <summary>The chain behind each action, and each waiver's.</summary>
    public IEnumerable<AuthorityUse> AuthorityUses =>
        from part in Details
            .At("further")
            .Items()
            .Prepend(Details)
            .Select(part => (Json: part, Action: part.Text("action")))
            .Concat(Details.At("waivers").Items().Select(waiver => (Json: waiver, Action: (string?)Verb.Waive.Name)))
        let leaf = part.Json.Text("grant_ref")
        where leaf is not null
        select new AuthorityUse(
            Verb.Find(part.Action),
            part.Json.At("chain").Texts() is { IsEmpty: false } links ? links : [leaf],
            part.Json.Text("holder"),
            part.Json.At("bind_snapshot"),
            part.Json.At("claims")
        );

    public IEnumerable<string> Grants => AuthorityUses.SelectMany(reliance => reliance.Links).Distinct();

    /// <summary>The DIDs of the requester and of the holders of the grants that were used.</summary>
    public IEnumerable<string> Subjects =>
        (
            Details.Text("requester") is { Length: > 0 } name
                ? Did.OfUserName(name).Select(string? (did) => did.ToString())
                : []
        )
            .Append(Json.At("actor").Text("did"))
            .Concat(AuthorityUses.Select(reliance => reliance.Holder))
            .OfType<string>()
            .Distinct();

    public static Entry? Parse(ReadOnlySpan<byte> line, out string? problem)
    {
        problem =
            line.Length > Largest ? $"the line is longer than {Largest >> 20} MiB"
            : System.Text.Unicode.Utf8.IsValid(line) ? null
            : "the line is not valid UTF-8";
        if (problem is not null)
            return null;
        try
        {
            var json = JsonElement.Parse(line, Formats.Parsing.Json.Reading);
            var plain = PlainJson.IsCanonical(json);
            problem =
                json.ValueKind != JsonValueKind.Object ? "expected an event: one JSON object on each line"
                : plain ? null
                : StrictJson.Ambiguity(json);
            return problem is null ? new(json, plain) : null;
        }
        catch (JsonException error)
        {
            problem = $"not valid JSON at byte {error.BytePositionInLine + 1}; expected one whole event on each line";
            return null;
        }
    }
}

/// <summary>One chain of grants that a receipt relied on.</summary>
/// <param name="Action">What it allowed. <see cref="Verb.Waive"/> for a waiver.</param>
/// <param name="Links">Each grant_ref, from the root down.</param>
/// <param name="Holder">The last link's subject.</param>
/// <param name="BindSnapshot">The bounds that held.</param>
/// <param name="Claims">What the receipt says of each link.</param>
internal sealed record AuthorityUse(
    Verb? Action,
    ImmutableArray<string> Links,
    string? Holder,
    JsonElement BindSnapshot,
    JsonElement Claims
)
{
    public IEnumerable<UsedLink> UsedLinks =>
        from link in Links.Index()
        let grantRef = Digest.Parse(link.Item)
        where grantRef is not null
        let claim = Claims.Items().ElementAtOrDefault(link.Index)
        select new UsedLink(
            grantRef.Value,
            claim.Text("jti"),
            Did.Parse(claim.Text("iss")),
            Did.Parse(link.Index == Links.Length - 1 ? Holder : claim.Text("sub")),
            [.. claim.At("cosigners").Texts().Select(key => Did.Parse(key)).OfType<Did>()]
        );
}

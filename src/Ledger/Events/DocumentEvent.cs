using PolicyGate.Authority.Grants;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Ledger.Events;

/// <summary>A policy document arriving, changing or going. The attachment is the document's spec.</summary>
internal static class DocumentEvent
{
    private const string Slot = "spec";

    public static ResourceId ResourceOf(string cluster, JsonElement document) =>
        new(
            cluster,
            document.At("metadata").Text("namespace") ?? ResourceId.None,
            Kind.Of(PolicyDocument.Group, document.Text("kind") ?? "").ToString(),
            document.At("metadata").Text("name") ?? ""
        );

    public static byte[] ContentOf(JsonElement document) => Canonical(document.At(Slot));

    public static Digest? GrantRefOf(JsonElement document) =>
        document.Text("kind") == Grant.Type.Kind ? Digest.Of(Canonical(document.At(Slot).At("claim"))) : null;

    /// <param name="cluster">The cluster's name.</param>
    /// <param name="document">The whole resource.</param>
    /// <param name="earlier">What it replaces. Null if it is new.</param>
    /// <param name="policy">The digest of the policy snapshot.</param>
    /// <param name="now">The time.</param>
    public static EventDraft Bound(
        string cluster,
        JsonElement document,
        Binding? earlier,
        Digest policy,
        DateTimeOffset now
    )
    {
        var (resource, content) = (ResourceOf(cluster, document).ToString(), ContentOf(document));
        var digest = Digest.Of(content);
        var type = earlier is null ? EventTypes.DocumentAdded : EventTypes.DocumentReplaced;
        return new(type, resource, policy, now, Details(GrantRefOf(document)))
        {
            Changes = Change(earlier is null ? "add" : "replace", earlier?.Content, digest),
            Attachment = CanonicalJson.Of(
                new JsonObject
                {
                    ["attachment_id"] = resource,
                    ["slot_path"] = Slot,
                    ["media_type"] = "application/json",
                    ["byte_length"] = content.Length,
                    ["attachment_sha256"] = digest.ToString(),
                    ["payload_content_hash"] = digest.ToString(),
                    ["filename"] = null,
                    ["prior_binding_hash"] = earlier?.Event.ToString(),
                }
            ),
        };
    }

    public static EventDraft Removed(Binding earlier, Digest policy, DateTimeOffset now) =>
        new(EventTypes.DocumentRemoved, earlier.Resource.ToString(), policy, now, Details(earlier.GrantRef))
        {
            Changes = Change("remove", earlier.Content, null),
            RemovedBinding = earlier.Event,
        };

    private static byte[] Details(Digest? grantRef) =>
        EventDraft.DetailsOf(new() { ["grant_ref"] = grantRef?.ToString() });

    private static byte[] Change(string operation, Digest? before, Digest? after) =>
        CanonicalJson.Of(
            new JsonArray(
                new JsonObject
                {
                    ["op"] = operation,
                    ["path"] = Slot,
                    ["valueClass"] = "attachment",
                    ["beforeHash"] = before?.ToString(),
                    ["afterHash"] = after?.ToString(),
                }.WithoutNulls()
            )
        );

    /// <summary>An unusable document is recorded too, so one with no canonical form is taken as it stands.</summary>
    private static byte[] Canonical(JsonElement value) =>
        !value.Exists() ? []
        : StrictJson.Ambiguity(value) is null ? CanonicalJson.Of(value)
        : value.Raw().ToArray();
}

/// <summary>The last recorded state of a document.</summary>
/// <param name="Resource">The document.</param>
/// <param name="Content">The digest of its spec.</param>
/// <param name="Event">The hash of the event that recorded it.</param>
/// <param name="GrantRef">Its grant_ref, if it is a grant.</param>
internal sealed record Binding(ResourceId Resource, Digest Content, Digest Event, Digest? GrantRef)
{
    public static Binding? Of(Entry entry) =>
        entry.ResourceId is { } resource
        && Digest.Parse(entry.Hash) is { } hash
        && Digest.Parse(entry.Json.At("attachmentBinding").Text("attachment_sha256")) is { } content
            ? new(resource, content, hash, Digest.Parse(entry.GrantRef))
            : null;
}

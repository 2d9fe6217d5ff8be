using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Peering.Consents;
using PolicyGate.Peering.Peers;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Cluster.Policy;

/// <summary>One generation of a PolicyGate resource in the cluster.</summary>
internal sealed class WatchedDocument
{
    public WatchedDocument(DocumentType type, JsonElement item, WatchedDocument? before)
    {
        var (metadata, reading) = (item.At("metadata"), DocumentTypes.Read(item));
        (Type, Name, Uid, Generation) = (
            type,
            metadata.Text("name") ?? "",
            metadata.Text("uid") ?? "",
            metadata.At("generation").Whole() ?? 0
        );
        Namespace = metadata.Text("namespace") ?? ResourceId.None;
        Problems = reading.Problems;

        // An earlier consent or peer is never kept in place of an edit that may have meant to withdraw it.
        Document = reading.Document ?? (before?.Document is Consent or Peer ? null : before?.Document);
        IsLastGood = reading.Document is null && Document is not null;

        // Other replicas may be enforcing an earlier version of this rule, and one that has just started must not admit
        // more.
        if (Document is null && type == DenyRule.Type && Generation > 1)
            (Document, IsLastGood) = (DenyRule.StandIn(item), true);
    }

    public DocumentType Type { get; }

    public string Name { get; }

    public string Namespace { get; }

    /// <summary>Its key among the resources of its type.</summary>
    public string Key => Namespace == ResourceId.None ? Name : $"{Namespace}/{Name}";

    public string Uid { get; }

    public long Generation { get; }

    public IReadOnlyList<Problem> Problems { get; }

    /// <summary>This generation, or if that is unusable the last good one.</summary>
    public PolicyDocument? Document { get; }

    public bool IsLastGood { get; }

    /// <summary>The stored status, as JSON. Only the operator keeps it.</summary>
    public string? Status { get; set; }

    /// <summary>A change of status or metadata alone leaves it the same.</summary>
    public bool Is(JsonElement item) =>
        item.At("metadata").Text("uid") == Uid && (item.At("metadata").At("generation").Whole() ?? 0) == Generation;
}

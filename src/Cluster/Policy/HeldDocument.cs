namespace PolicyGate.Cluster.Policy;

/// <summary>One generation of a PolicyGate resource in the cluster.</summary>
internal sealed class HeldDocument
{
    public HeldDocument(DocumentType type, JsonElement item, HeldDocument? before)
    {
        var (metadata, reading) = (item.At("metadata"), PolicyDocument.Read(item));
        (Type, Name, Uid, Generation) = (type, metadata.Text("name") ?? "", metadata.Text("uid") ?? "", metadata.At("generation").Whole() ?? 0);
        Problems = reading.Problems;
        Document = reading.Document ?? before?.Document;
        IsLastGood = reading.Document is null && Document is not null;
    }

    public DocumentType Type { get; }

    public string Name { get; }

    public string Uid { get; }

    public long Generation { get; }

    public IReadOnlyList<Problem> Problems { get; }

    /// <summary>This generation, or if that is unusable the last good one.</summary>
    public PolicyDocument? Document { get; }

    public bool IsLastGood { get; }

    /// <summary>The stored status, as JSON. Only the operator keeps it.</summary>
    public string? Status { get; set; }

    /// <summary>A change of status or metadata alone leaves it the same.</summary>
    public bool Is(JsonElement item) => item.At("metadata").Text("uid") == Uid && (item.At("metadata").At("generation").Whole() ?? 0) == Generation;
}

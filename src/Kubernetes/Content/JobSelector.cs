namespace PolicyGate.Kubernetes.Content;

/// <summary>Unless a Job's selector is manual, the server sets it and some labels, and refuses other values.</summary>
internal static class JobSelector
{
    private const string Prefix = "batch.kubernetes.io/";
    private const string Uid = "controller-uid";
    private const string Name = "job-name";

    private static readonly string[] Labels = [Prefix + Uid, Prefix + Name, Uid, Name];

    public static void Add(JsonObject spec, JsonObject metadata)
    {
        if (
            IsManual(spec)
            || Defaults.Dig(spec, "template", "metadata") is not JsonObject template
            || (template["labels"] ??= new JsonObject()) is not JsonObject labels
        )
        {
            return;
        }

        // A Job that took its template's labels shares them.
        var isShared = JsonNode.DeepEquals(labels, metadata["labels"]);
        foreach (var label in Labels)
            labels[label] ??= metadata[label.EndsWith(Uid, StringComparison.Ordinal) ? "uid" : "name"]?.DeepClone();
        if (isShared)
            metadata["labels"] = labels.DeepClone();
        spec["selector"] ??= new JsonObject
        {
            ["matchLabels"] = new JsonObject { [Prefix + Uid] = metadata["uid"]?.DeepClone() },
        };
    }

    public static void Strip(JsonObject spec)
    {
        if (IsManual(spec))
            return;
        spec.Remove("selector");
        if (
            Defaults.Dig(spec, "template", "metadata") is not JsonObject metadata
            || metadata["labels"] is not JsonObject labels
        )
        {
            return;
        }

        foreach (var label in Labels)
            labels.Remove(label);
        if (labels.Count == 0)
            metadata.Remove("labels");
    }

    private static bool IsManual(JsonObject spec) => spec["manualSelector"]?.GetValueKind() == JsonValueKind.True;
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>An object apart from its metadata, status, replica count and what the API server fills in.</summary>
internal static class ObjectContent
{
    public static JsonObject Of(Workload workload)
    {
        var content = workload.Content.ToNode() as JsonObject ?? [];
        content.Remove("metadata");
        content.Remove("status");

        if (KindDefaults.Of(workload.Kind) is { } defaults)
        {
            RoundTrip.Apply(content, quantity => quantity.Amount);
            defaults.Strip(content);
        }
        else
        {
            RemoveNulls(content);
        }

        // An autoscaler's ceiling is part of what was approved.
        if (workload.Kind != Kind.Autoscaler && workload.Replicas is not null)
            Remove(content, workload.ReplicasPath);
        return content;
    }

    public static void Remove(JsonObject content, FieldPath? path)
    {
        if (path is { Parent: { } parent, Name: { } name })
            (Find(content, parent) as JsonObject)?.Remove(name);
    }

    public static JsonNode? Find(JsonObject content, FieldPath path) =>
        path.Parent is null ? content : Defaults.Dig(Find(content, path.Parent), path.Name!);

    private static void RemoveNulls(JsonNode? node)
    {
        if (node is JsonObject map)
        {
            foreach (var (name, value) in map.ToList())
            {
                if (value is null)
                    map.Remove(name);
                RemoveNulls(value);
            }
        }
        else if (node is JsonArray list)
        {
            foreach (var item in list)
                RemoveNulls(item);
        }
    }
}

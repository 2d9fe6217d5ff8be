using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>An object apart from its metadata, status, replica count and what the API server fills in.</summary>
internal static class ObjectContent
{
    /// <summary>It has no annotation. Signed and stored digests rest on it, so it must never change.</summary>
    public static JsonObject Version1(Workload workload)
    {
        var content = Body(workload);
        Released(workload.Kind, content);
        return WithoutReplicas(workload, content);
    }

    /// <summary>Version 2. It has the annotations that are content, under <c>metadata.annotations</c>.</summary>
    public static JsonObject Of(Workload workload)
    {
        var content = Body(workload);
        JsonObject annotations = [];
        foreach (var annotation in ContentAnnotations.Of(workload))
            annotations[annotation.Name] = ContentAnnotations.AsContent(workload.Kind, annotation);
        if (workload.Kind == Kind.Pod && annotations.Count > 0 && content["spec"] is JsonObject spec)
            SecurityProfiles.Fold(spec, annotations);

        Current(workload.Kind, content);
        if (annotations.Count > 0)
            content["metadata"] = new JsonObject { ["annotations"] = annotations };
        return WithoutReplicas(workload, content);
    }

    public static Digest DigestOf(JsonObject content) => Digest.Of(CanonicalJson.Of(content));

    public static void Remove(JsonObject content, FieldPath? path)
    {
        if (path is { Parent: { } parent, Name: { } name })
            (Find(content, parent) as JsonObject)?.Remove(name);
    }

    public static JsonNode? Find(JsonObject content, FieldPath path) =>
        path.Parent is null ? content : Defaults.Dig(Find(content, path.Parent), path.Name!);

    private static JsonObject Body(Workload workload)
    {
        var content = workload.Content.ToNode() as JsonObject ?? [];
        content.Remove("metadata");
        content.Remove("status");
        return content;
    }

    private static JsonObject WithoutReplicas(Workload workload, JsonObject content)
    {
        // An autoscaler's ceiling is part of what was approved.
        if (workload.Kind != Kind.Autoscaler && workload.Replicas is not null)
            Remove(content, workload.ReplicasPath);
        return content;
    }

    private static void Current(Kind kind, JsonObject content) => Released(kind, content);

    private static void Released(Kind kind, JsonObject content)
    {
        if (KindDefaults.Of(kind) is { } defaults)
        {
            RoundTrip.Apply(content, quantity => quantity.Amount);
            defaults.Strip(content);
        }
        else
        {
            RemoveNulls(content);
        }
    }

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

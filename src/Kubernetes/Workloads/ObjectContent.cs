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
        var content = Body(workload.Written.Exists() ? workload.Written : workload.Content);
        Normalisation.Released(workload.Kind, content);
        return WithoutReplicas(workload, content);
    }

    /// <summary>What presentations sign now.</summary>
    public static JsonObject Version2(Workload workload)
    {
        var content = Of(workload);
        Normalisation.WithoutAllocated(workload.Kind, content);
        return content;
    }

    /// <summary>All whose change needs a grant. The annotations that count are under <c>metadata</c>.</summary>
    public static JsonObject Of(Workload workload)
    {
        var content = Body(workload.Content);
        JsonObject annotations = [];
        foreach (var annotation in ContentAnnotations.Of(workload))
            annotations[annotation.Name] = ContentAnnotations.AsContent(workload.Kind, annotation);
        if (workload.Kind == Kind.Pod && annotations.Count > 0 && content["spec"] is JsonObject spec)
            SecurityProfiles.Fold(spec, annotations);

        Normalisation.Current(workload.Kind, content);
        if (annotations.Count > 0)
            content["metadata"] = new JsonObject { ["annotations"] = annotations };
        return WithoutReplicas(workload, content);
    }

    /// <summary>The content digest of version 2.</summary>
    public static Digest DigestOf(Workload workload) => DigestOf(Version2(workload));

    public static Digest DigestOf(JsonObject content) => Digest.Of(CanonicalJson.Of(content));

    public static void Remove(JsonObject content, FieldPath? path)
    {
        if (path is { Parent: { } parent, Name: { } name })
            (Find(content, parent) as JsonObject)?.Remove(name);
    }

    public static JsonNode? Find(JsonObject content, FieldPath path) =>
        path.Parent is null ? content
        : path.Name is { } name ? Defaults.Dig(Find(content, path.Parent), name)
        : (Find(content, path.Parent) as JsonArray)?.ElementAtOrDefault(path.Index);

    private static JsonObject Body(JsonElement whole)
    {
        var content = whole.ToNode() as JsonObject ?? [];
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
}

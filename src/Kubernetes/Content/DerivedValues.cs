using System.Text;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Content;

/// <summary>What the API server works out from one part of an object, and writes into another.</summary>
internal static class DerivedValues
{
    /// <param name="key">See <see cref="Defaults.Key"/>.</param>
    /// <param name="node">A value of that type, with the defaults of everything in it.</param>
    public static void Fill(string key, JsonObject node)
    {
        switch (key)
        {
            case "core.PodSpec":
                PodDefaults.MirrorAccount(node, keepAlias: true);
                break;
            case "core.Pod" when node["spec"] is JsonObject spec:
                spec["serviceAccountName"] ??= "default";
                PodDefaults.MirrorAccount(spec, keepAlias: true);
                PodDefaults.FillDerived(spec);
                break;
            case "batch.Job" or "core.ReplicationController" when node["metadata"] is JsonObject metadata:
                if (Defaults.Dig(node, "spec", "template", "metadata", "labels") is { } labels)
                    metadata["labels"] ??= labels.DeepClone();
                break;
            case "core.Secret":
                EncodeStringData(node);
                break;
            case "core.ServiceSpec" when node["sessionAffinity"].Text() == "None":
                node.Remove("sessionAffinityConfig");
                break;
            case "core.LimitRangeItem" when node["type"].Text() == "Container":
                Copy(node, "max", "default");
                Copy(node, "default", "defaultRequest");
                Copy(node, "min", "defaultRequest");
                break;
            case "core.NodeStatus" when node["allocatable"] is null:
                Copy(node, "capacity", "allocatable");
                break;
            case "autoscaling.HorizontalPodAutoscaler" when node["apiVersion"].Text() == "autoscaling/v1":
                var others = Defaults.Dig(node, "metadata", "annotations", "autoscaling.alpha.kubernetes.io/metrics");
                if (others is null && node["spec"] is JsonObject scaling)
                    scaling["targetCPUUtilizationPercentage"] ??= 80;
                break;
        }
    }

    /// <summary>Takes out what only some servers derive, and what they add when an object is created.</summary>
    /// <inheritdoc cref="Fill"/>
    public static void Strip(string key, JsonObject node)
    {
        switch (key)
        {
            case "core.Pod" when node["spec"] is JsonObject spec:
                AdmissionAdditions.Strip(spec);
                LabelKeys.Strip(spec);
                PodDefaults.MirrorAccount(spec, keepAlias: false);
                if (spec["serviceAccountName"].Text() == "default")
                    spec.Remove("serviceAccountName");
                break;
            case "core.PodSpec":
                PodDefaults.MirrorAccount(node, keepAlias: false);
                PodDefaults.StripDerived(node);
                break;
            case "core.Container" or "core.EphemeralContainer":
                PodDefaults.StripResizePolicy(node);
                break;
            case "batch.Job" when node["spec"] is JsonObject spec:
                JobSelector.Strip(spec);
                break;
            case "core.PersistentVolumeClaimSpec":
                MirrorDataSource(node);
                if (JsonNode.DeepEquals(node["dataSource"], node["dataSourceRef"]))
                    node.Remove("dataSourceRef");
                break;
        }
    }

    public static void EncodeStringData(JsonObject secret)
    {
        if (
            secret["stringData"] is not JsonObject plain
            || (secret["data"] ??= new JsonObject()) is not JsonObject data
        )
        {
            return;
        }

        foreach (var (key, value) in plain)
            data[key] = Convert.ToBase64String(Encoding.UTF8.GetBytes(value.Text() ?? ""));
        secret.Remove("stringData");
    }

    /// <summary>A claim's two ways to name its source say the same, unless that is in another namespace.</summary>
    public static void MirrorDataSource(JsonObject spec)
    {
        if (spec["dataSource"] is { } source)
            spec["dataSourceRef"] ??= source.DeepClone();
        else if (spec["dataSourceRef"] is JsonObject reference && reference["namespace"].Text() is null or "")
            spec["dataSource"] = reference.DeepClone();
    }

    /// <summary>Gives one map the entries of another that it lacks.</summary>
    private static void Copy(JsonObject node, string from, string to)
    {
        if (node[from] is not JsonObject source || (node[to] ??= new JsonObject()) is not JsonObject target)
            return;
        foreach (var (name, value) in source)
            target[name] ??= value?.DeepClone();
    }
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.ImageNames;

namespace PolicyGate.Kubernetes.Content;

/// <summary>The values of a pod's spec that the API server works out from others.</summary>
internal static class PodDefaults
{
    public static readonly ImmutableArray<string> ContainerLists =
    [
        "initContainers",
        "containers",
        "ephemeralContainers",
    ];

    public static IEnumerable<JsonObject> Containers(JsonObject spec) =>
        ContainerLists.SelectMany(list => Defaults.Objects(spec[list]));

    public static void FillHostPorts(JsonObject spec)
    {
        foreach (var port in HostPorts(spec))
            port["hostPort"] ??= port["containerPort"]?.DeepClone();
    }

    public static JsonNode PullPolicy(JsonNode? image) =>
        ImageReference.Parse(image.Text() ?? "") is { Tag: "latest" } or { Tag: null, Digest: null }
            ? "Always"
            : "IfNotPresent";

    /// <summary><c>serviceAccount</c> is the old name of <c>serviceAccountName</c>, which wins.</summary>
    public static void MirrorAccount(JsonObject spec, bool keepAlias)
    {
        if ((spec["serviceAccountName"] ?? spec["serviceAccount"]) is not { } account)
            return;
        spec["serviceAccountName"] = account.DeepClone();
        spec.Remove("serviceAccount");
        if (keepAlias)
            spec["serviceAccount"] = account.DeepClone();
    }

    /// <summary>A Pod's requests default to its limits, and on the host's network its host ports to its own.</summary>
    public static void FillDerived(JsonObject spec)
    {
        foreach (var (resources, name, limit) in Limits(spec))
        {
            if ((resources["requests"] ??= new JsonObject()) is JsonObject requests)
                requests[name] ??= limit?.DeepClone();
        }

        FillHostPorts(spec);
        if (spec["resources"] is JsonObject own)
            PodResources.Fill(own, spec);
    }

    public static void StripDerived(JsonObject spec)
    {
        foreach (var (resources, name, limit) in Limits(spec))
        {
            if (resources["requests"] is not JsonObject requests || !JsonNode.DeepEquals(requests[name], limit))
                continue;
            requests.Remove(name);
            if (requests.Count == 0)
                resources.Remove("requests");
        }

        foreach (
            var port in HostPorts(spec).Where(port => JsonNode.DeepEquals(port["hostPort"], port["containerPort"]))
        )
        {
            port.Remove("hostPort");
        }
    }

    public static void StripResizePolicy(JsonObject container) =>
        Defaults.RemoveItems(container, "resizePolicy", policy => policy["restartPolicy"].Text() == "NotRequired");

    private static IEnumerable<(JsonObject Resources, string Name, JsonNode? Limit)> Limits(JsonObject spec) =>
        from container in Containers(spec)
        from resources in Defaults.Objects(container["resources"])
        from limits in Defaults.Objects(resources["limits"])
        from limit in limits
        select (resources, limit.Key, limit.Value);

    private static IEnumerable<JsonObject> HostPorts(JsonObject spec) =>
        spec["hostNetwork"]?.GetValueKind() == JsonValueKind.True
            ? Containers(spec).SelectMany(container => Defaults.Objects(container["ports"]))
            : [];
}

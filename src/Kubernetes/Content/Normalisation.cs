using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Content;

/// <summary>
/// Takes out of an object what the API server would put in, so that a file and its review come out the same. Each
/// method edits an object that has its apiVersion, and has no metadata or status.
/// </summary>
internal static class Normalisation
{
    /// <summary>For the first version of the content digest. Its results can never change.</summary>
    public static void Released(Kind kind, JsonObject content)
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

    public static void Current(Kind kind, JsonObject content) => Released(kind, content);

    /// <summary>After <see cref="Current"/>: leaves out the values that the server picks where a file has none.</summary>
    public static void WithoutAllocated(Kind kind, JsonObject content)
    {
        if (kind == Kind.Of("", "Service") && content["spec"] is JsonObject spec)
            spec.Remove("clusterIPs");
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

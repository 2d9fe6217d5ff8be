using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Content;

/// <summary>
/// Part of version 1 of the content digest, whose results can never change: empty values go, and quantities take one
/// spelling. It knows fields by their names alone.
/// </summary>
internal static class ReleasedRoundTrip
{
    /// <summary>Maps whose keys are the user's, and whose empty values count.</summary>
    private static readonly HashSet<string> StringMaps =
    [
        "labels",
        "annotations",
        "nodeSelector",
        "matchLabels",
        "volumeAttributes",
        "options",
        "data",
        "binaryData",
        "stringData",
    ];

    private static readonly HashSet<string> QuantityMaps = ["limits", "requests", "overhead"];

    private static readonly HashSet<string> Quantities =
    [
        "sizeLimit",
        "divisor",
        "averageValue",
        "targetAverageValue",
        "targetValue",
    ];

    /// <summary>Fields for which false or 0 is the same as absent. Elsewhere, as in runAsUser, it is not.</summary>
    private static readonly HashSet<string> ZeroIsAbsent =
    [
        "hostNetwork",
        "hostPID",
        "hostIPC",
        "hostPort",
        "readOnly",
        "stdin",
        "stdinOnce",
        "tty",
        "paused",
        "minReadySeconds",
        "initialDelaySeconds",
        "timeoutSeconds",
        "periodSeconds",
        "successThreshold",
        "failureThreshold",
        "partition",
        "chapAuthDiscovery",
        "chapAuthSession",
        "sslEnabled",
        "immutable",
    ];

    private static readonly HashSet<string> EmptyTextCounts = ["storageClassName", "volumeAttributesClassName"];

    public static void Apply(JsonObject node, string parent = "")
    {
        for (var i = node.Count - 1; i >= 0; i--)
        {
            var (name, value) = node.GetAt(i);
            var isQuantity =
                QuantityMaps.Contains(parent) || Quantities.Contains(name) || (parent, name) is ("target", "value");
            if (
                isQuantity
                && value is JsonValue
                && Quantity.Parse(value.Text() ?? value.ToJsonString()) is { } quantity
            )
            {
                node.SetAt(i, quantity.Amount);
            }
            else if (IsOmitted(name, value))
            {
                node.RemoveAt(i);
            }
        }
    }

    private static bool IsOmitted(string name, JsonNode? value)
    {
        switch (value)
        {
            case JsonObject map
                when StringMaps.Contains(name) || name == "selector" && map.All(entry => entry.Value is JsonValue):
                return map.Count == 0 && name != "selector";
            case JsonObject inner:
                Apply(inner, name);
                return inner.Count == 0 && QuantityMaps.Contains(name);
            case JsonArray list:
                foreach (var item in list.OfType<JsonObject>())
                    Apply(item);
                return list.Count == 0;
            case JsonValue scalar:
                return scalar.Text() is { } text
                    ? text == "" && !EmptyTextCounts.Contains(name)
                    : ZeroIsAbsent.Contains(name) && scalar.ToJsonString() is "0" or "false";
            default:
                return true;
        }
    }
}

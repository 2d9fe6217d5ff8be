using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Content;

/// <summary>
/// A Pod's affinity terms and spread constraints can name keys of its own labels. The server adds a requirement for
/// each to their selectors when it creates the Pod.
/// </summary>
internal static class LabelKeys
{
    private const string Requirements = "matchExpressions";

    public static void Add(JsonObject spec, JsonNode? labels)
    {
        foreach (var (selector, key, op) in KeysOf(spec))
        {
            if (
                Defaults.Dig(labels, key).Text() is { } value
                && (selector[Requirements] ??= new JsonArray()) is JsonArray all
                && !Defaults.Objects(all).Any(each => IsFor(each, key, op))
            )
            {
                var values = new JsonArray(value);
                all.Add((JsonNode)new JsonObject { ["key"] = key, ["operator"] = op, ["values"] = values });
            }
        }
    }

    /// <summary>They say only what the Pod's labels are, and labels are no content.</summary>
    public static void Strip(JsonObject spec)
    {
        foreach (var (selector, key, op) in KeysOf(spec))
        {
            if (Defaults.Objects(selector[Requirements]).LastOrDefault(each => IsFor(each, key, op)) is { } added)
                Defaults.RemoveItems(selector, Requirements, each => each == added);
        }
    }

    private static bool IsFor(JsonObject requirement, string key, string op) =>
        requirement["key"].Text() == key
        && requirement["operator"].Text() == op
        && requirement["values"] is JsonArray { Count: 1 };

    private static IEnumerable<(JsonObject Selector, string Key, string Operator)> KeysOf(JsonObject spec) =>
        from term in Defaults.Objects(spec["topologySpreadConstraints"]).Concat(AffinityTerms(spec))
        from selector in Defaults.Objects(term["labelSelector"])
        from list in (string[])["matchLabelKeys", "mismatchLabelKeys"]
        from key in (term[list] as JsonArray ?? []).Select(key => key.Text()).OfType<string>().Distinct()
        select (selector, key, list == "matchLabelKeys" ? "In" : "NotIn");

    private static IEnumerable<JsonObject> AffinityTerms(JsonObject spec) =>
        from name in (string[])["podAffinity", "podAntiAffinity"]
        from affinity in Defaults.Objects(Defaults.Dig(spec, "affinity", name))
        from term in Defaults
            .Objects(affinity["preferredDuringSchedulingIgnoredDuringExecution"])
            .SelectMany(weighted => Defaults.Objects(weighted["podAffinityTerm"]))
            .Concat(Defaults.Objects(affinity["requiredDuringSchedulingIgnoredDuringExecution"]))
        select term;
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Selectors;

namespace PolicyGate.Operator.Registration;

/// <summary>
/// Edits the namespace selectors of a registration without undoing another writer's terms. AKS adds its own to every
/// entry, and would put back any that were removed.
/// </summary>
internal static class NamespaceSelectors
{
    /// <summary>Sets the names that the chart's term leaves out.</summary>
    public static void Exclude(JsonNode entry, IEnumerable<string> names)
    {
        var terms = (
            (entry["namespaceSelector"] ??= new JsonObject())["matchExpressions"] ??= new JsonArray()
        ).AsArray();
        var own = terms.FirstOrDefault(term =>
            term?["key"].Text() == NamespaceSet.NameLabel && term["operator"].Text() == "NotIn"
        );
        if (own is null)
            terms.Insert(0, own = new JsonObject { ["key"] = NamespaceSet.NameLabel, ["operator"] = "NotIn" });
        own["values"] = names.ToJsonArray();
    }

    /// <summary>The order of terms means nothing, so it is never a reason to write.</summary>
    public static void KeepOrder(JsonNode entry, JsonElement stored)
    {
        var before = stored.At("namespaceSelector").At("matchExpressions");
        if (entry["namespaceSelector"]?["matchExpressions"] is not JsonArray terms || !before.Exists())
            return;
        var (wanted, present) = (terms.ToElement().Items().ToList(), before.Items().ToList());
        if (Within(wanted, present) && Within(present, wanted))
            entry["namespaceSelector"]!["matchExpressions"] = before.ToNode();
    }

    private static bool Within(List<JsonElement> some, List<JsonElement> all) =>
        some.TrueForAll(term => all.Exists(other => JsonElement.DeepEquals(term, other)));
}

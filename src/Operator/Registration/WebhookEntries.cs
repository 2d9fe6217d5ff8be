using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Selectors;

namespace PolicyGate.Operator.Registration;

/// <summary>The entries of the registration that the operator makes from the chart's template.</summary>
internal sealed class WebhookEntries(JsonElement template, Interception interception, Func<Kind, string> pluralOf)
{
    private const string GateSuffix = "." + WebhookConfiguration.GateEntry;
    private const string IndirectEntry = "indirect" + GateSuffix;

    public static bool IsOurs(string? name) =>
        name is WebhookConfiguration.GateEntry or WebhookConfiguration.RecordEntry
        || name?.EndsWith(GateSuffix, StringComparison.Ordinal) == true;

    /// <summary>Whether the server has shown that it keeps matchConditions.</summary>
    public static bool HaveConditions(JsonElement configuration) =>
        WebhookConfiguration.EntryOf(configuration, WebhookConfiguration.GateEntry).At("matchConditions").Exists();

    /// <summary>If anything is intercepted, the first is named as the gate.</summary>
    /// <param name="conditionsWork">False has selectors stand in for matchConditions, as far as they can.</param>
    public List<JsonObject> For(bool conditionsWork)
    {
        var apart =
            conditionsWork || !interception.CanDeny || template.Text("failurePolicy") == "Ignore"
                ? []
                : StartUpObjects.All.Where(objects => objects.Kinds.Intersect(interception.Kinds).Any()).ToList();
        List<JsonObject> entries = [.. apart.SelectMany(Of)];
        var rest = interception.Rules(pluralOf, kind => !apart.Exists(objects => objects.Kinds.Contains(kind)));
        if (rest.Count > 0)
            entries.Insert(0, Entry(WebhookConfiguration.GateEntry, rest, failsOpen: !interception.CanDeny));
        else if (entries is [var first, ..])
            first["name"] = WebhookConfiguration.GateEntry;

        // Without conditions the scheduler's and the controllers' own writes are sent too, and those must not fail.
        if (interception.IndirectRules(pluralOf, conditionsWork) is { Count: > 0 } indirect)
        {
            var entry = conditionsWork
                ? Entry(IndirectEntry, indirect, failsOpen: !interception.CanDeny)
                : Brief(IndirectEntry, indirect);
            entry["matchConditions"] = interception.Indirect.Conditions();
            entries.Add(entry);
        }

        // Teardown must neither fail nor be held up for the sake of a receipt.
        if (interception.RecordedRules(pluralOf) is { Count: > 0 } recorded)
            entries.Add(Brief(WebhookConfiguration.RecordEntry, recorded));
        return entries;
    }

    private static JsonObject Selecting(
        JsonObject entry,
        string selector,
        string key,
        string test,
        IEnumerable<string> values
    )
    {
        var terms = (entry[selector] ??= new JsonObject())["matchExpressions"] ??= new JsonArray();
        var term = new JsonObject
        {
            ["key"] = key,
            ["operator"] = test,
            ["values"] = values.ToJsonArray(),
        };
        terms.AsArray().Add((JsonNode)term);
        return entry;
    }

    /// <summary>The server refuses a selector with any other value.</summary>
    private static bool IsLabelValue(string name) => name is { Length: <= 63 } and not (['-', ..] or [.., '-']);

    private IEnumerable<JsonObject> Of(StartUpObjects objects)
    {
        var (name, kinds, label) = objects;
        var open = Brief($"start-up-{name}{GateSuffix}", interception.Rules(pluralOf, kinds.Contains));
        if (label is null)
            return [open];
        var closed = Entry(name + GateSuffix, interception.Rules(pluralOf, kinds.Contains), failsOpen: false);
        return
        [
            Selecting(closed, label.Selector, label.Key, "NotIn", label.Values),
            Selecting(open, label.Selector, label.Key, "In", label.Values),
        ];
    }

    /// <summary>An entry whose requests neither fail nor wait long for a webhook that does not answer.</summary>
    private JsonObject Brief(string name, JsonArray rules)
    {
        var entry = Entry(name, rules, failsOpen: true);
        entry["timeoutSeconds"] = 1;
        return entry;
    }

    private JsonObject Entry(string name, JsonArray rules, bool failsOpen)
    {
        var entry = template.ToNode()!.AsObject();
        (entry["name"], entry["rules"]) = (name, rules);
        if (failsOpen)
            entry["failurePolicy"] = "Ignore";
        if (interception.Conditions() is { Count: > 0 } conditions)
            entry["matchConditions"] = conditions;

        var exempt = interception
            .Exempt.Namespaces.Where(space => !space.IsPrefix && IsLabelValue(space.Text))
            .Select(space => space.Text)
            .ToList();
        return exempt.Count == 0
            ? entry
            : Selecting(entry, "namespaceSelector", NamespaceSet.NameLabel, "NotIn", exempt);
    }
}

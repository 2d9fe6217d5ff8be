namespace PolicyGate.Operator.Registration;

/// <summary>The entries of the registration that the operator makes from the chart's template.</summary>
internal sealed class WebhookEntries(JsonElement template, Interception interception, Func<Kind, string> pluralOf)
{
    private const string GateSuffix = "." + WebhookConfiguration.GateEntry;

    public static bool IsOurs(string? name) =>
        name is WebhookConfiguration.GateEntry or WebhookConfiguration.RecordEntry
        || name?.EndsWith(GateSuffix, StringComparison.Ordinal) == true;

    /// <summary>Whether the server has shown that it keeps matchConditions.</summary>
    public static bool HaveConditions(JsonElement configuration) =>
        WebhookConfiguration.EntryOf(configuration, WebhookConfiguration.GateEntry).At("matchConditions").Exists();

    /// <param name="conditionsWork">False has selectors stand in for matchConditions, as far as they can.</param>
    public IEnumerable<JsonObject> For(bool conditionsWork)
    {
        var apart =
            conditionsWork || !interception.CanDeny || template.Text("failurePolicy") == "Ignore"
                ? []
                : StartUpObjects.All.Where(objects => objects.Kinds.Intersect(interception.Kinds).Any()).ToList();
        if (interception.Kinds.Any())
        {
            var rest = interception.Rules(pluralOf, kind => !apart.Exists(objects => objects.Kinds.Contains(kind)));
            yield return Entry(WebhookConfiguration.GateEntry, rest, failsOpen: !interception.CanDeny);
        }

        foreach (var (name, kinds, label) in apart)
        {
            var open = Entry(
                $"start-up-{name}{GateSuffix}",
                interception.Rules(pluralOf, kinds.Contains),
                failsOpen: true
            );

            // A server that is starting cannot wait for a webhook that does not answer.
            open["timeoutSeconds"] = 1;
            yield return label is null ? open : Selecting(open, label.Selector, label.Key, "In", label.Values);
            if (label is null)
                continue;
            var closed = Entry(name + GateSuffix, interception.Rules(pluralOf, kinds.Contains), failsOpen: false);
            yield return Selecting(closed, label.Selector, label.Key, "NotIn", label.Values);
        }

        if (interception.RecordedRules(pluralOf) is not { Count: > 0 } recorded)
            yield break;

        // Teardown must neither fail nor be held up for the sake of a receipt.
        var record = Entry(WebhookConfiguration.RecordEntry, recorded, failsOpen: true);
        record["timeoutSeconds"] = 1;
        yield return record;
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

    private JsonObject Entry(string name, JsonArray rules, bool failsOpen)
    {
        var entry = template.ToNode()!.AsObject();
        entry["name"] = name;
        if (rules.Count > 0)
            entry["rules"] = rules;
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

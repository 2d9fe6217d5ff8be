namespace PolicyGate.Kubernetes.Content;

/// <summary>
/// The values that the API server gives to the absent fields of one type. Filling them in shows a file as admission
/// will see it. Stripping them gives a digest that stays the same when a later Kubernetes adds a default.
/// </summary>
internal sealed class Defaults
{
    private readonly List<(string Name, Func<JsonObject, JsonNode?> Value, bool Fills)> _fields = [];
    private readonly List<(string Name, Defaults Type)> _children = [];
    private readonly List<Action<JsonObject>> _afterFill = [];
    private readonly List<Action<JsonObject>> _beforeStrip = [];

    public Defaults Field(string name, JsonNode value) => Field(name, _ => value.DeepClone());

    /// <summary>A default that depends on the fields beside it. Null means none.</summary>
    public Defaults Field(string name, Func<JsonObject, JsonNode?> value) => Add(_fields, (name, value, true));

    /// <summary>A value that means the same as absence, which only some servers or some objects get.</summary>
    public Defaults Implied(string name, JsonNode value) => Add(_fields, (name, _ => value, false));

    /// <summary>The type of a nested object, or of each item of a list.</summary>
    public Defaults Child(string name, Defaults type) => Add(_children, (name, type));

    /// <summary>A nested object that is always present, if only as <c>{}</c>.</summary>
    public Defaults Struct(string name, Defaults? type = null) =>
        Field(name, _ => new JsonObject()).Child(name, type ?? new());

    public Defaults AfterFill(Action<JsonObject> step) => Add(_afterFill, step);

    public Defaults BeforeStrip(Action<JsonObject> step) => Add(_beforeStrip, step);

    public void Fill(JsonObject node)
    {
        foreach (var (name, value, fills) in _fields)
        {
            if (fills && node[name] is null && value(node) is { } filled)
                node[name] = filled;
        }

        foreach (var (name, type) in _children)
        {
            foreach (var child in Objects(node[name]))
                type.Fill(child);
        }

        foreach (var step in _afterFill)
            step(node);
    }

    public void Strip(JsonObject node)
    {
        foreach (var step in _beforeStrip)
            step(node);

        // Work the defaults out first, because stripping one field may hide what another depends on.
        var present = _fields
            .Where(field => node[field.Name] is not null)
            .Select(field => (field.Name, field.Value(node)))
            .ToList();
        foreach (var (name, type) in _children)
        {
            foreach (var child in Objects(node[name]))
                type.Strip(child);
        }

        foreach (var (name, value) in present)
        {
            if (JsonNode.DeepEquals(node[name], value))
                node.Remove(name);
        }
    }

    /// <summary>The object, or the objects of a list. Anything else gives none.</summary>
    public static IEnumerable<JsonObject> Objects(JsonNode? node) =>
        node switch
        {
            JsonObject one => [one],
            JsonArray list => list.OfType<JsonObject>(),
            _ => [],
        };

    public static JsonNode? Dig(JsonNode? node, params ReadOnlySpan<string> names)
    {
        foreach (var name in names)
            node = (node as JsonObject)?[name];
        return node;
    }

    /// <summary>Removes the matching items, and the list once it is empty.</summary>
    public static void RemoveItems(JsonObject owner, string name, Func<JsonObject, bool> match)
    {
        if (owner[name] is not JsonArray list)
            return;
        list.RemoveAll(item => item is JsonObject entry && match(entry));
        if (list.Count == 0)
            owner.Remove(name);
    }

    private Defaults Add<T>(List<T> list, T item)
    {
        list.Add(item);
        return this;
    }
}

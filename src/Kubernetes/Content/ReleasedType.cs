namespace PolicyGate.Kubernetes.Content;

/// <summary>The defaults of one type that version 1 of the content digest strips.</summary>
internal sealed class ReleasedType
{
    private readonly List<(string Name, Func<JsonObject, JsonNode?> Value)> _fields = [];
    private readonly List<(string Name, ReleasedType Type)> _children = [];
    private readonly List<Action<JsonObject>> _beforeStrip = [];

    public ReleasedType Field(string name, JsonNode value) => Field(name, _ => value.DeepClone());

    /// <summary>A default that depends on the fields beside it. Null means none.</summary>
    public ReleasedType Field(string name, Func<JsonObject, JsonNode?> value) => Add(_fields, (name, value));

    /// <summary>The type of a nested object, or of each item of a list.</summary>
    public ReleasedType Child(string name, ReleasedType type) => Add(_children, (name, type));

    /// <summary>A nested object that is always present, if only as <c>{}</c>.</summary>
    public ReleasedType Struct(string name, ReleasedType? type = null) =>
        Field(name, _ => new JsonObject()).Child(name, type ?? new());

    public ReleasedType BeforeStrip(Action<JsonObject> step) => Add(_beforeStrip, step);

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
            foreach (var child in Defaults.Objects(node[name]))
                type.Strip(child);
        }

        foreach (var (name, value) in present)
        {
            if (JsonNode.DeepEquals(node[name], value))
                node.Remove(name);
        }
    }

    private ReleasedType Add<T>(List<T> list, T item)
    {
        list.Add(item);
        return this;
    }
}

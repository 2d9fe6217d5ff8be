namespace PolicyGate.Formats.Parsing;

/// <summary>Where a value stands in a document, such as <c>spec.containers[0].image</c>.</summary>
internal sealed record FieldPath
{
    public static readonly FieldPath Root = new(null, null, 0);

    private FieldPath(FieldPath? parent, string? name, int index) => (Parent, Name, Index) = (parent, name, index);

    public FieldPath? Parent { get; }

    /// <summary>The last step's field name; null if that step is a list index.</summary>
    public string? Name { get; }

    public int Index { get; }

    public FieldPath this[string name] => new(this, name, 0);

    public FieldPath this[int index] => new(this, null, index);

    public static FieldPath Of(params ReadOnlySpan<string> names)
    {
        var path = Root;
        foreach (var name in names)
            path = path[name];
        return path;
    }

    public JsonElement In(JsonElement root)
    {
        if (Parent is null)
            return root;
        var outer = Parent.In(root);
        if (Name is not null)
            return outer.At(Name);
        return outer.ValueKind == JsonValueKind.Array && Index < outer.GetArrayLength() ? outer[Index] : default;
    }

    /// <summary>The path of a value somewhere within the one at this path. Null if it lies elsewhere.</summary>
    public FieldPath? Locate(JsonElement here, JsonElement value)
    {
        var (outer, inner) = (here.Raw().Length, value.Raw().Length);
        if (!here.Raw().Overlaps(value.Raw()) || inner > outer)
            return null;
        if (inner == outer)
            return this;
        return here.Members()
                .Select(member => this[member.Name].Locate(member.Value, value))
                .Concat(here.Items().Select((item, index) => this[index].Locate(item, value)))
                .FirstOrDefault(path => path is not null)
            ?? this;
    }

    public override string ToString() =>
        (Parent, Name) switch
        {
            (null, _) => "",
            (_, null) => $"{Parent}[{Index}]",
            ({ Parent: null }, _) => Name,
            _ => $"{Parent}.{Name}",
        };
}

namespace PolicyGate.Kubernetes.Schemas;

internal enum SchemaType
{
    /// <summary>Any JSON value.</summary>
    Any,

    /// <summary>An object with named fields.</summary>
    Object,

    /// <summary>An object whose keys are the user's.</summary>
    Map,
    List,
    String,

    /// <summary>A string in base64.</summary>
    Bytes,

    /// <summary>A string in RFC 3339.</summary>
    Time,

    /// <summary>An amount such as 500m. It may be written as a number, and admission always sees a string.</summary>
    Quantity,
    IntOrString,
    Integer,
    Number,
    Boolean,
}

/// <summary>The type of a value in an object. Fields are read when asked for, as a type may hold itself.</summary>
internal sealed class Schema(SchemaType type, Func<Dictionary<string, SchemaField>>? readFields = null)
{
    public static readonly Schema Any = new(SchemaType.Any);

    public SchemaType Type => type;

    /// <summary>An object's Go type, such as <c>core/v1.Container</c>. Empty if it has none.</summary>
    public string Name { get; init; } = "";

    /// <summary>The type of a list's items or of a map's values. Otherwise null.</summary>
    public Schema? Items { get; init; }

    /// <summary>Whether an object keeps fields that it does not name, which may then hold anything.</summary>
    public bool IsOpen { get; init; }

    /// <summary>What a custom resource gets where this value is absent.</summary>
    public JsonElement Default { get; init; }

    /// <summary>Whether a custom resource keeps a null here.</summary>
    public bool IsNullable { get; init; }

    /// <summary>An object's fields, in the order that the server writes them.</summary>
    public IReadOnlyDictionary<string, SchemaField> Fields => field ??= readFields?.Invoke() ?? [];

    /// <summary>The type of a field or of a map's entry. Null if there can be none of that name.</summary>
    public Schema? At(string name) =>
        Fields.TryGetValue(name, out var known) ? known.Schema
        : type == SchemaType.Map ? Items
        : type == SchemaType.Any || IsOpen ? Any
        : null;
}

/// <param name="Schema">Its type.</param>
/// <param name="IsPointer">Whether Go can tell its zero value from its absence.</param>
/// <param name="OmitsEmpty">Whether Go leaves it out when it is nil, zero or empty.</param>
internal sealed record SchemaField(Schema Schema, bool IsPointer = true, bool OmitsEmpty = true);

using PolicyGate.Cel.Checking;
using PolicyGate.Cel.Values;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Schemas;

namespace PolicyGate.Rules.Evaluation;

/// <summary>The CEL types of Kubernetes objects, as their JSON shows them. One schema always gives one type.</summary>
internal sealed class SchemaTypes(KnownKinds kinds)
{
    private readonly Dictionary<Schema, CelType> _made = [];

    /// <summary>An object of a kind without a schema. Only its metadata is known.</summary>
    public CelType AnyObject =>
        field ??= CelType.ObjectOf(
            new("object", ["metadata"], name => name == "metadata" ? Of(BuiltInSchemas.Metadata) : CelType.Dyn)
        );

    /// <summary>The same object, if it could have any other field too.</summary>
    public static CelType Opened(CelType type) =>
        CelType.ObjectOf(type.Fields! with { Find = name => type.Fields!.Find(name) ?? CelType.Dyn });

    public CelType Core(string name) => Of(BuiltInSchemas.Named("core/v1." + name));

    /// <summary>An object of any version of a kind.</summary>
    public CelType Of(Kind kind)
    {
        List<CelType> versions = [];
        foreach (var (_, schema) in kinds.SchemasOf(kind))
            versions.Add(schema.Type == SchemaType.Object ? Of(schema, kind.Name) : AnyObject);
        return versions.Count == 0 ? AnyObject : CelType.Union(versions);
    }

    /// <param name="schema">The schema.</param>
    /// <param name="name">What messages call an object of a custom kind, whose schema has no name.</param>
    public CelType Of(Schema schema, string name = "")
    {
        if (_made.TryGetValue(schema, out var made))
            return made;
        return _made[schema] = schema.Type switch
        {
            SchemaType.Any => CelType.Dyn,
            SchemaType.Object => ObjectOf(schema, schema.Name == "" ? name : schema.Name.Split('.')[^1]),
            SchemaType.Map => CelType.MapOf(CelType.String, Of(schema.Items!, name)),
            SchemaType.List => CelType.ListOf(Of(schema.Items!, name)),
            SchemaType.Boolean => CelType.Bool,
            SchemaType.Integer => CelType.Int,
            SchemaType.Number => CelType.Union(CelType.Int, CelType.Of(CelKind.Double)),
            SchemaType.IntOrString => CelType.Union(CelType.Int, CelType.String),
            _ => CelType.String,
        };
    }

    private CelType ObjectOf(Schema schema, string name) =>
        CelType.ObjectOf(
            new(name, schema.Fields.Keys, key => schema.At(key) is { } inner ? Of(inner, $"{name}.{key}") : null)
        );
}

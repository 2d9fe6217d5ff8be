using System.Collections.Concurrent;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Schemas;

namespace PolicyGate.Kubernetes.Content;

/// <summary>
/// The values that the API server gives to the absent fields of one type. Filling them in shows a file as admission
/// will see it. Stripping them gives a digest that stays the same when a later Kubernetes adds a default.
/// </summary>
internal sealed class Defaults
{
    private static readonly JsonElement Table = Load();
    private static readonly ConcurrentDictionary<string, Defaults> ByType = new(StringComparer.Ordinal);

    private readonly List<Constant> _constants = [];
    private readonly Dictionary<string, Defaults> _ofFields = [];

    private Defaults(string key, Schema schema, bool isOfField)
    {
        (Key, Schema) = (key, schema);
        var versioned = isOfField ? default : Table.At(schema.Name);
        foreach (var constant in (versioned.Exists() ? versioned : Table.At(key)).Members())
        {
            if (constant.Name.TrimEnd('?') is var name && schema.Fields.ContainsKey(name))
                _constants.Add(new(name, constant.Value, Fills: name == constant.Name));
        }

        if (isOfField)
            return;
        foreach (var (name, field) in schema.Fields)
        {
            if ((field.Schema.Items ?? field.Schema) is { Name: not "" } inner && Table.At($"{key}.{name}").Exists())
                _ofFields[name] = new($"{key}.{name}", inner, isOfField: true);
        }
    }

    /// <summary>The type's name without its version, such as <c>core.Probe</c>.</summary>
    public string Key { get; }

    public Schema Schema { get; }

    /// <param name="schema">A Go type's.</param>
    public static Defaults Of(Schema schema)
    {
        var name = schema.Name;
        return ByType.TryGetValue(name, out var known)
            ? known
            : ByType[name] = new(name[..name.IndexOf('/')] + name[name.IndexOf('.')..], schema, isOfField: false);
    }

    /// <summary>Those that hold only in one field of this type, beside the ones of that field's own type.</summary>
    public Defaults? OfField(string name) => _ofFields.GetValueOrDefault(name);

    public void Fill(JsonObject node)
    {
        foreach (var (name, value) in ConditionalDefaults.Of(Key, node))
        {
            if (value is not null && node[name] is null)
                node[name] = value;
        }

        foreach (var (name, value, fills) in _constants)
        {
            if (fills && node[name] is null)
                node[name] = value.ToNode();
        }
    }

    /// <summary>What each field would be if it were absent. Ask before stripping what that depends on.</summary>
    public List<KeyValuePair<string, JsonNode?>> ValuesFor(JsonObject node)
    {
        List<KeyValuePair<string, JsonNode?>> values = [.. ConditionalDefaults.Of(Key, node)];
        foreach (var constant in _constants)
            values.Add(new(constant.Name, constant.Value.ToNode()));
        return values;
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

    private static JsonElement Load()
    {
        using var stream = typeof(Defaults).Assembly.GetManifestResourceStream("defaults.json")!;
        return JsonDocument.Parse(stream, new() { CommentHandling = JsonCommentHandling.Skip }).RootElement;
    }

    private sealed record Constant(string Name, JsonElement Value, bool Fills);
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Schemas;

namespace PolicyGate.Kubernetes.Content;

/// <summary>Prunes a custom resource's unknown fields and fills its defaults, as its definition says.</summary>
internal sealed class CustomDefaults
{
    /// <summary>The most that the API server takes in one request.</summary>
    public const int MostBytes = 3 << 20;

    private long _added;

    private CustomDefaults() { }

    /// <summary>False if the defaults come to more than <see cref="MostBytes"/>, as ones within defaults can.</summary>
    public static bool TryApply(JsonObject resource, Schema schema) => new CustomDefaults().Visit(resource, schema);

    private bool Visit(JsonNode? node, Schema? schema)
    {
        // Metadata has a Go type, and no definition changes it.
        if (schema is null || schema.Type == SchemaType.Any || schema.Name != "")
            return true;
        if (node is JsonArray list)
        {
            for (var i = 0; i < list.Count && _added <= MostBytes; i++)
            {
                if (list[i] is null && schema.Items is { IsNullable: false } items && items.Default.Exists())
                    list[i] = DefaultOf(items);
                Visit(list[i], schema.Items);
            }
        }
        else if (node is JsonObject map && schema.Type is SchemaType.Object or SchemaType.Map)
        {
            foreach (var (name, field) in schema.Fields)
            {
                if (field.Schema.Default.Exists() && !map.ContainsKey(name))
                    map[name] = DefaultOf(field.Schema);
            }

            for (var i = map.Count - 1; i >= 0 && _added <= MostBytes; i--)
            {
                if (schema.At(map.GetAt(i).Key) is { } known)
                    Visit(map.GetAt(i).Value, known);
                else
                    map.RemoveAt(i);
            }
        }

        return _added <= MostBytes;
    }

    private JsonNode? DefaultOf(Schema schema)
    {
        _added += schema.Default.Raw().Length;
        return schema.Default.ToNode();
    }
}

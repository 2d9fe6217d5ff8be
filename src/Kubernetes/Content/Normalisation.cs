using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Schemas;

namespace PolicyGate.Kubernetes.Content;

/// <summary>
/// Takes out of an object what the API server would put in, so that a file and its review come out the same. Each
/// method edits an object that has its apiVersion, and has no metadata or status.
/// </summary>
internal static class Normalisation
{
    /// <summary>For version 1 of the content digest. Its results can never change.</summary>
    public static void Released(Kind kind, JsonObject content)
    {
        if (ReleasedKinds.Of(kind) is { } defaults)
        {
            ReleasedRoundTrip.Apply(content);
            defaults.Strip(content);
        }
        else
        {
            RemoveNulls(content);
        }
    }

    /// <summary>For version 2, and for telling what an update changes. A custom kind loses only its nulls.</summary>
    public static void Current(Kind kind, JsonObject content)
    {
        if (BuiltInKinds.Describe(kind)?.SchemaOf(content["apiVersion"].Text()) is not { } schema)
        {
            RemoveNulls(content);
            return;
        }

        RoundTrip.Apply(content, schema);
        content.Remove("metadata");
        content.Remove("status");
        SpellAmounts(content, schema);
        Strip(content, schema, null);
    }

    /// <summary>After <see cref="Current"/>: leaves out the values that the server picks.</summary>
    public static void WithoutAllocated(Kind kind, JsonObject content)
    {
        if (content["spec"] is not JsonObject spec)
            return;
        if (kind == Kind.Service)
            ServiceAddresses.Strip(spec);
        if (kind == Kind.SigningRequest)
            Array.ForEach(["username", "uid", "groups", "extra"], name => spec.Remove(name));
        if (spec.Count == 0 && kind == Kind.Service)
            content.Remove("spec");
    }

    /// <summary>1Ki and 1024 are one amount.</summary>
    private static void SpellAmounts(JsonNode? node, Schema? schema)
    {
        if (schema is null || schema == Schema.Any)
            return;
        if (node is JsonObject map)
        {
            for (var i = 0; i < map.Count; i++)
            {
                var (value, type) = (map.GetAt(i).Value, schema.At(map.GetAt(i).Key));
                if (type?.Type == SchemaType.Quantity && RoundTrip.QuantityOf(value) is { } quantity)
                    map.SetAt(i, quantity.Amount);
                else
                    SpellAmounts(value, type);
            }
        }
        else if (node is JsonArray list)
        {
            foreach (var item in list)
                SpellAmounts(item, schema.Items);
        }
    }

    private static void Strip(JsonNode? node, Schema? schema, Defaults? ofField)
    {
        switch (schema?.Type, node)
        {
            case (SchemaType.Object, JsonObject fields):
                StripFields(fields, schema!, ofField);
                break;
            case (SchemaType.Map, JsonObject map):
                foreach (var (_, value) in map)
                    Strip(value, schema!.Items, ofField);
                break;
            case (SchemaType.List, JsonArray list):
                foreach (var item in list)
                    Strip(item, schema!.Items, ofField);
                break;
            default:
                RemoveNulls(node);
                break;
        }
    }

    private static void StripFields(JsonObject node, Schema schema, Defaults? ofField)
    {
        var defaults = Defaults.Of(schema);
        DerivedValues.Strip(defaults.Key, node);
        var values = defaults.ValuesFor(node);
        values.AddRange(ofField?.ValuesFor(node) ?? []);

        for (var i = node.Count - 1; i >= 0; i--)
        {
            var (name, value) = node.GetAt(i);
            var field = schema.Fields.GetValueOrDefault(name);
            Strip(value, field?.Schema, defaults.OfField(name));
            if (
                value is null
                || field is not null && IsZero(value, field)
                || values.Exists(each => each.Key == name && JsonNode.DeepEquals(each.Value, value))
            )
            {
                node.RemoveAt(i);
            }
        }
    }

    private static bool IsZero(JsonNode value, SchemaField field) =>
        RoundTrip.IsUnset(value, field)
        || !field.IsPointer
            && field.Schema.Type switch
            {
                SchemaType.Object or SchemaType.Map => value is JsonObject { Count: 0 },
                SchemaType.List => value is JsonArray { Count: 0 },
                SchemaType.Quantity => value.Text() == "0",
                _ => false,
            };

    private static void RemoveNulls(JsonNode? node)
    {
        if (node is JsonObject map)
        {
            foreach (var (name, value) in map.ToList())
            {
                if (value is null)
                    map.Remove(name);
                RemoveNulls(value);
            }
        }
        else if (node is JsonArray list)
        {
            foreach (var item in list)
                RemoveNulls(item);
        }
    }
}

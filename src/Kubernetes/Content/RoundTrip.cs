using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Schemas;

namespace PolicyGate.Kubernetes.Content;

/// <summary>
/// What decoding into the API server's Go types, defaulting and encoding again does to a built-in object. A field that
/// the schema lacks, or that holds the wrong type, stays as it is.
/// </summary>
internal static class RoundTrip
{
    /// <param name="node">Edited in place.</param>
    /// <param name="schema">Its Go type's.</param>
    /// <param name="ofField">The defaults that it has because of where it stands.</param>
    public static void Apply(JsonObject node, Schema schema, Defaults? ofField = null)
    {
        for (var i = node.Count - 1; i >= 0; i--)
        {
            var (name, value) = node.GetAt(i);
            if (value is null || schema.Fields.TryGetValue(name, out var field) && IsUnset(value, field))
                node.RemoveAt(i);
        }

        var defaults = Defaults.Of(schema);
        ofField?.Fill(node);
        defaults.Fill(node);
        foreach (var (name, field) in schema.Fields)
        {
            if (node[name] is { } value)
            {
                if (Respell(value, field.Schema, defaults.OfField(name)) is { } spelt)
                    node[name] = spelt;
            }
            else if (field is { IsPointer: false, Schema.Type: SchemaType.Object })
            {
                Apply((JsonObject)(node[name] = new JsonObject()), field.Schema, defaults.OfField(name));
            }
            else if (!field.OmitsEmpty || !field.IsPointer && IsStruct(field.Schema))
            {
                node[name] = field.IsPointer ? null : ZeroOf(field.Schema);
            }
        }

        DerivedValues.Fill(defaults.Key, node);
    }

    /// <summary>Whether Go cannot tell a scalar from its absence, or leaves an empty collection out.</summary>
    public static bool IsUnset(JsonNode value, SchemaField field) =>
        !field.IsPointer
        && (field.Schema.Type, value.GetValueKind()) switch
        {
            (SchemaType.List, JsonValueKind.Array) => field.OmitsEmpty && value.AsArray().Count == 0,
            (SchemaType.Map, JsonValueKind.Object) => field.OmitsEmpty && value.AsObject().Count == 0,
            (SchemaType.String or SchemaType.Bytes or SchemaType.IntOrString, _) when value.Text() == "" => true,
            (SchemaType.Integer or SchemaType.IntOrString, JsonValueKind.Number) => value.ToJsonString() == "0",
            (SchemaType.Boolean, JsonValueKind.False) => true,
            _ => false,
        };

    /// <summary>A quantity that is written as text or as a number.</summary>
    public static Quantity? QuantityOf(JsonNode? value) =>
        value is JsonValue ? Quantity.Parse(value.Text() ?? value.ToJsonString()) : null;

    /// <summary>Edits a collection in place, and returns what replaces a scalar, if anything.</summary>
    private static string? Respell(JsonNode? value, Schema schema, Defaults? ofField)
    {
        switch (schema.Type, value)
        {
            case (SchemaType.Object, JsonObject inner):
                Apply(inner, schema, ofField);
                return null;
            case (SchemaType.Map, JsonObject map):
                for (var i = 0; i < map.Count; i++)
                {
                    if (Respell(map.GetAt(i).Value, schema.Items!, ofField) is { } spelt)
                        map.SetAt(i, spelt);
                }

                return null;
            case (SchemaType.List, JsonArray list):
                for (var i = 0; i < list.Count; i++)
                {
                    if (Respell(list[i], schema.Items!, ofField) is { } spelt)
                        list[i] = spelt;
                }

                return null;
            case (SchemaType.Quantity, _):
                return QuantityOf(value)?.ToString();
            case (SchemaType.Bytes, _) when value.Text() is { } text && text.ContainsAny('\r', '\n'):
                return text.ReplaceLineEndings("");
            default:
                return null;
        }
    }

    /// <summary>These are scalars in JSON and structs in Go, to which omitempty does not apply.</summary>
    private static bool IsStruct(Schema schema) =>
        schema.Type is SchemaType.Quantity or SchemaType.IntOrString or SchemaType.Time;

    private static JsonNode? ZeroOf(Schema schema) =>
        schema.Type switch
        {
            SchemaType.String => "",
            SchemaType.Quantity => "0",
            SchemaType.Integer or SchemaType.Number or SchemaType.IntOrString => 0,
            SchemaType.Boolean => false,
            _ => null,
        };
}

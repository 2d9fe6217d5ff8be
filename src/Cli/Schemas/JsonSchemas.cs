using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Cli.Schemas;

/// <summary>Writes a shape as JSON Schema for editors, or in the narrower dialect that a CRD allows.</summary>
internal static class JsonSchemas
{
    private const string Preserve = "x-kubernetes-preserve-unknown-fields";

    public static JsonObject ForEditors(DocumentType type) => ForEditors(type.Kind, type.Description, type.Shape);

    public static JsonObject ForEditors(string title, string description, Shape shape)
    {
        var schema = Of(shape, structural: false, description);
        schema.Insert(0, "title", title);
        schema.Insert(0, "$schema", "http://json-schema.org/draft-07/schema#");
        return schema;
    }

    public static JsonObject Of(Shape shape, bool structural, string? description = null)
    {
        var (least, most) = shape.Type switch
        {
            ShapeType.Text => ("minLength", "maxLength"),
            ShapeType.List => ("minItems", "maxItems"),
            _ => ("minimum", "maximum"),
        };
        var required = shape.Members.Where(member => member.IsRequired).Select(member => member.Name).ToList();
        var schema = new JsonObject
        {
            ["description"] = description,
            ["type"] = TypeOf(shape),
            ["enum"] = shape.Choices.IsEmpty ? null : shape.Choices.ToJsonArray(),
            ["pattern"] = shape.Pattern,
            [least] = shape.Minimum,
            [most] = shape.Maximum == Json.MaxSafeInteger ? null : shape.Maximum,
            ["required"] = required.Count == 0 ? null : required.ToJsonArray(),
        };
        switch (shape.Type)
        {
            case ShapeType.Record:
                schema["properties"] = new JsonObject(
                    shape.Members.Select(member =>
                        KeyValuePair.Create(member.Name, (JsonNode?)Of(member.Shape, structural, member.Description))
                    )
                );

                // The API server would silently drop a misspelt field. Keeping it lets the webhook refuse it.
                if (structural)
                    schema[Preserve] = true;
                else
                    schema["additionalProperties"] = shape.Open;
                break;
            case ShapeType.Map:
                schema["additionalProperties"] = Of(shape.Items!, structural);
                if (!structural && shape.Keys is { } keys)
                    schema["propertyNames"] = Of(keys, structural);
                break;
            case ShapeType.List:
                schema["items"] = Of(shape.Items!, structural);
                break;
            case ShapeType.Either or ShapeType.Anything when structural:
                schema[Preserve] = true;
                break;
            case ShapeType.Either:
                schema["anyOf"] = shape.Alternatives.Select(alternative => Of(alternative, structural)).ToJsonArray();
                break;
        }

        return schema.WithoutNulls();
    }

    private static string? TypeOf(Shape shape) =>
        shape.Type switch
        {
            ShapeType.Text => "string",
            ShapeType.Whole => "integer",
            ShapeType.Number => "number",
            ShapeType.Flag => "boolean",
            ShapeType.List => "array",
            ShapeType.Map or ShapeType.Record => "object",
            _ => null,
        };
}

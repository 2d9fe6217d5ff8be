using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Schemas;

/// <summary>Reads the schemas of a CustomResourceDefinition. Whatever it cannot read may hold anything.</summary>
internal static class CustomSchemas
{
    /// <summary>Each served version.</summary>
    public static List<CustomVersion> Of(JsonElement definition)
    {
        var spec = definition.At("spec");

        // The first form of definitions keeps unknown fields, and may have its one version outside the list.
        var isBeta = definition.Text("apiVersion") == "apiextensions.k8s.io/v1beta1";
        var prunes = !isBeta && !spec.At("preserveUnknownFields").IsTrue();
        var listed = spec.At("versions").Items().Where(each => each.At("served").ValueKind != JsonValueKind.False);
        return
        [
            .. from version in spec.At("versions").Exists() ? listed : [spec]
            let schema = version.At("schema").At("openAPIV3Schema")
            select new CustomVersion(
                $"{spec.Text("group")}/{version.Text("name") ?? version.Text("version")}",
                prunes && schema.Exists() ? Read(schema, isResource: true) : Schema.Any,
                version.At("subresources").At("status").Exists()
            ),
        ];
    }

    private static Schema Read(JsonElement schema, bool isResource = false)
    {
        isResource |= schema.At("x-kubernetes-embedded-resource").IsTrue();
        var values = schema.At("additionalProperties");
        var type = schema.Text("type") switch
        {
            _ when schema.At("x-kubernetes-int-or-string").IsTrue() => SchemaType.IntOrString,
            "object" when !isResource && values.ValueKind == JsonValueKind.Object => SchemaType.Map,
            "object" => SchemaType.Object,
            "array" => SchemaType.List,
            "string" => SchemaType.String,
            "integer" => SchemaType.Integer,
            "number" => SchemaType.Number,
            "boolean" => SchemaType.Boolean,
            _ => SchemaType.Any,
        };
        var keepsUnknown = schema.At("x-kubernetes-preserve-unknown-fields").IsTrue();
        return new(type, () => Fields(schema, isResource))
        {
            Items = type switch
            {
                SchemaType.List => keepsUnknown ? Schema.Any : Read(schema.At("items")),
                SchemaType.Map => Read(values),
                _ => null,
            },
            IsOpen = keepsUnknown || values.Exists(),
            Default = schema.At("default"),
            IsNullable = schema.At("nullable").IsTrue(),
        };
    }

    private static Dictionary<string, SchemaField> Fields(JsonElement schema, bool isResource)
    {
        Dictionary<string, SchemaField> fields = [];
        foreach (var property in schema.At("properties").Members())
            fields[property.Name] = new(Read(property.Value));
        if (isResource)
        {
            fields["apiVersion"] = fields["kind"] = new(BuiltInSchemas.Named("string"));
            fields["metadata"] = new(BuiltInSchemas.Metadata);
        }

        return fields;
    }
}

/// <param name="ApiVersion">With its group.</param>
/// <param name="Schema">The whole object's.</param>
/// <param name="HasStatus">Whether its status is a subresource, which writing the object does not set.</param>
internal sealed record CustomVersion(string ApiVersion, Schema Schema, bool HasStatus);

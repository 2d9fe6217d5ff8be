namespace PolicyGate.Cli.Schemas;

internal static class Crds
{
    private static readonly Dictionary<string, (string Name, string Type, string Path)[]> Columns = new()
    {
        ["TrustPolicy"] = [("Cluster", "string", ".spec.cluster"), ("Enforcement", "string", ".spec.enforcement")],
        ["Grant"] = [("Subject", "string", ".spec.claim.sub"), ("Action", "string", ".spec.claim.payload.action"), ("Resource", "string", ".spec.claim.payload.resource")],
    };

    public static JsonObject Of(DocumentType type) => new()
    {
        ["apiVersion"] = "apiextensions.k8s.io/v1",
        ["kind"] = "CustomResourceDefinition",
        ["metadata"] = new JsonObject { ["name"] = $"{type.Plural}.{PolicyDocument.Group}" },
        ["spec"] = new JsonObject
        {
            ["group"] = PolicyDocument.Group,
            ["scope"] = "Cluster",
            ["names"] = new JsonObject { ["kind"] = type.Kind, ["plural"] = type.Plural, ["categories"] = new JsonArray("policygate") },
            ["versions"] = new JsonArray(new JsonObject
            {
                ["name"] = "v1",
                ["served"] = true,
                ["storage"] = true,
                ["subresources"] = new JsonObject { ["status"] = new JsonObject() },
                ["additionalPrinterColumns"] = Columns.GetValueOrDefault(type.Kind, []).Append((Name: "Age", Type: "date", Path: ".metadata.creationTimestamp"))
                    .Select(column => new JsonObject { ["name"] = column.Name, ["type"] = column.Type, ["jsonPath"] = column.Path }).ToJsonArray(),
                ["schema"] = new JsonObject { ["openAPIV3Schema"] = Schema(type) },
            }),
        },
    };

    private static JsonObject Schema(DocumentType type) => new()
    {
        ["description"] = type.Description,
        ["type"] = "object",
        ["required"] = new JsonArray("spec"),
        ["properties"] = new JsonObject
        {
            ["spec"] = JsonSchemas.Of(type.Spec, structural: true),
            ["status"] = new JsonObject { ["type"] = "object", ["x-kubernetes-preserve-unknown-fields"] = true },
        },
    };
}

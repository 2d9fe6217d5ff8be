using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Cli.Schemas;

internal static class Crds
{
    private static readonly Column[] Common =
    [
        new("Ready", ".status.conditions[?(@.type==\"Ready\")].status"),
        new("Reason", ".status.conditions[?(@.type==\"Ready\")].reason"),
        new("Message", ".status.conditions[?(@.type==\"Ready\")].message", Wide: true),
        new("Age", ".metadata.creationTimestamp", "date"),
    ];

    private static readonly Dictionary<string, Column[]> Columns = new()
    {
        ["TrustPolicy"] =
        [
            new("Cluster", ".spec.cluster"),
            new("Enforcement", ".status.enforcement"),
            new("Healthy", ".status.conditions[?(@.type==\"Healthy\")].status"),
        ],
        ["Grant"] =
        [
            new("Subject", ".spec.claim.sub"),
            new("Action", ".spec.claim.payload.action"),
            new("Resource", ".spec.claim.payload.resource"),
            new("Expires", ".status.expires"),
            new("Uses", ".status.uses", "integer"),
            new("Ref", ".status.shortRef"),
        ],
        ["RevocationBundle"] =
        [
            new("Issuer", ".status.issuer"),
            new("Sequence", ".status.sequence", "integer"),
            new("Entries", ".status.entries", "integer"),
            new("Expires", ".status.expires"),
        ],
        ["Peer"] =
        [
            new("Node", ".spec.declaration.node_id"),
            new("Phase", ".status.phase"),
            new("Scopes", ".status.scopes"),
            new("Trust", ".status.trust", "integer"),
        ],
        ["Consent"] =
        [
            new("Tenant", ".status.tenant"),
            new("Phase", ".status.phase"),
            new("By", ".status.grantedBy"),
            new("Expires", ".status.expires"),
        ],
        ["ImagePolicy"] = [new("Enforcement", ".status.enforcement"), new("Images", ".status.images")],
        ["DenyRule"] = [new("Enforcement", ".status.enforcement"), new("Digest", ".status.digest", Wide: true)],
    };

    public static JsonObject Of(DocumentType type) =>
        new()
        {
            ["apiVersion"] = "apiextensions.k8s.io/v1",
            ["kind"] = "CustomResourceDefinition",
            ["metadata"] = new JsonObject { ["name"] = $"{type.Plural}.{PolicyDocument.Group}" },
            ["spec"] = new JsonObject
            {
                ["group"] = PolicyDocument.Group,
                ["scope"] = type.IsNamespaced ? "Namespaced" : "Cluster",
                ["names"] = new JsonObject
                {
                    ["kind"] = type.Kind,
                    ["plural"] = type.Plural,
                    ["categories"] = new JsonArray("policygate"),
                },
                ["versions"] = new JsonArray(
                    new JsonObject
                    {
                        ["name"] = "v1",
                        ["served"] = true,
                        ["storage"] = true,
                        ["subresources"] = new JsonObject { ["status"] = new JsonObject() },
                        ["additionalPrinterColumns"] = Columns[type.Kind]
                            .Concat(Common)
                            .Select(column =>
                                new JsonObject
                                {
                                    ["name"] = column.Name,
                                    ["type"] = column.Type,
                                    ["jsonPath"] = column.Path,
                                    ["priority"] = column.Wide ? 1 : null,
                                }.WithoutNulls()
                            )
                            .ToJsonArray(),
                        ["schema"] = new JsonObject { ["openAPIV3Schema"] = Schema(type) },
                    }
                ),
            },
        };

    private static JsonObject Schema(DocumentType type) =>
        new()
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

    private sealed record Column(string Name, string Path, string Type = "string", bool Wide = false);
}

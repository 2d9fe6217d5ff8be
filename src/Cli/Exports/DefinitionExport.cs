using System.Net;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Cli.Exports;

/// <summary>Exports a cluster's CustomResourceDefinitions, without their descriptions, which are most of their size.</summary>
internal static class DefinitionExport
{
    private static readonly ApiResource Definitions = new("apiextensions.k8s.io/v1", "customresourcedefinitions");

    public static async Task<List<JsonObject>> ListAsync(ApiClient client)
    {
        List<JsonObject> exported = [];
        try
        {
            await foreach (var item in client.ListAsync(Definitions.Path(), CancellationToken.None))
            {
                if (item.At("spec").Text("group") == PolicyDocument.Group)
                    continue;
                var copy = Exported.Portable(item, Definitions.ApiVersion, "CustomResourceDefinition", "spec".Equals);
                foreach (var version in copy["spec"]?["versions"]?.AsArray() ?? [])
                    RemoveDescriptions(version?["schema"]?["openAPIV3Schema"]);
                exported.Add(copy);
            }
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.Forbidden)
        {
            Terminal.Warning($"CRDs are left out, so check will take custom resources as written: {error.Message}");
        }

        return exported;
    }

    private static void RemoveDescriptions(JsonNode? node)
    {
        if (node is not JsonObject schema)
            return;
        schema.Remove("description");
        RemoveDescriptions(schema["items"]);
        RemoveDescriptions(schema["additionalProperties"]);
        foreach (var (_, property) in schema["properties"]?.AsObject() ?? [])
            RemoveDescriptions(property);
    }
}

using System.Net;
using System.Text;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Exports;

/// <summary>Exports a cluster's CRDs without their descriptions, which are most of their size.</summary>
internal static class DefinitionExport
{
    /// <summary>Half of the largest file that can be read, since the whole export may be one.</summary>
    private const int MostBytes = 32 << 20;

    private static readonly ApiResource Definitions = new("apiextensions.k8s.io/v1", "customresourcedefinitions");

    public static async Task<List<JsonObject>> ListAsync(ApiClient client)
    {
        List<JsonObject> exported = [];
        List<string?> omitted = [];
        long size = 0;
        try
        {
            await foreach (var item in client.ListAsync(Definitions.Path(), CancellationToken.None))
            {
                if (item.At("spec").Text("group") == PolicyDocument.Group)
                    continue;
                var copy = IsShallow(item) ? Portable(item) : null;
                var own = copy is null ? 0 : Encoding.UTF8.GetByteCount(YamlWriter.Write(copy));
                if (copy is null || size + own > MostBytes)
                {
                    omitted.Add(item.At("metadata").Text("name"));
                    continue;
                }

                size += own;
                exported.Add(copy);
            }
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.Forbidden)
        {
            Terminal.Warning($"CRDs are left out, so check will take custom resources as written: {error.Message}");
        }

        if (omitted.Count > 0)
            Terminal.Warning($"these CRDs are left out, as too deep or too large for check: {Prose.List(omitted)}");
        return exported;
    }

    private static bool IsShallow(JsonElement item)
    {
        var reader = new Utf8JsonReader(item.At("spec").Raw(), new() { MaxDepth = Json.ReadingAnyDepth.MaxDepth });
        while (reader.Read())
        {
            if (reader.CurrentDepth >= Json.MaxDepth - 1)
                return false;
        }

        return true;
    }

    private static JsonObject Portable(JsonElement item)
    {
        var copy = Exported.Portable(item, Definitions.ApiVersion, "CustomResourceDefinition", "spec".Equals);
        foreach (var version in copy["spec"]?["versions"]?.AsArray() ?? [])
            RemoveDescriptions(version?["schema"]?["openAPIV3Schema"]);
        return copy;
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

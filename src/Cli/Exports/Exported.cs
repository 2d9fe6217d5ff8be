using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Cli.Exports;

/// <summary>Takes objects out of a cluster.</summary>
internal static class Exported
{
    public static ValueTask<List<JsonElement>> ListAsync(ApiClient client, string path) =>
        client.ListAsync(path, CancellationToken.None).ToListAsync();

    /// <summary>The object with the chosen fields, without metadata that the server and kubectl added.</summary>
    public static JsonObject Portable(JsonElement item, string apiVersion, string kind, Func<string, bool> keeps)
    {
        var metadata = item.At("metadata");
        var annotations = metadata.At("annotations").ToNode()?.AsObject();
        annotations?.Remove("kubectl.kubernetes.io/last-applied-configuration");
        var portable = new JsonObject
        {
            ["apiVersion"] = apiVersion,
            ["kind"] = kind,
            ["metadata"] = new JsonObject
            {
                ["name"] = metadata.Text("name"),
                ["namespace"] = metadata.Text("namespace"),
                ["labels"] = metadata.At("labels").ToNode(),
                ["annotations"] = annotations is { Count: > 0 } ? annotations : null,
            }.WithoutNulls(),
        };
        foreach (var field in item.Members().Where(field => keeps(field.Name)))
            portable.TryAdd(field.Name, field.Value.ToNode());
        return portable;
    }
}

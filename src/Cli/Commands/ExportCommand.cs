using PolicyGate.Cluster.Api;

namespace PolicyGate.Cli.Commands;

internal sealed class ExportCommand : Subcommand
{
    private readonly Option<string?> _kubeconfig = Flags.Kubeconfig();
    private readonly Option<string?> _context = Flags.Text("--context", "NAME", "The kubeconfig's context.");
    private readonly Option<string?> _out = Flags.Text("--out", "DIR", "Write one file for each kind here. The default is standard output.");

    public ExportCommand()
        : base("export", "Save a cluster's policy and namespaces as files for check.", "export --out policy/", "export --context prod-eu > policy.yaml") =>
        Takes(_kubeconfig, _context, _out);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        using var client = ApiClient.Connect(given.GetValue(_kubeconfig), given.GetValue(_context)).Client;
        Dictionary<string, List<JsonObject>> files = [];
        foreach (var (resource, kind) in DocumentType.All.Select(type => (ApiResource.Of(type), type.Kind)).Append((ApiResource.Namespaces, "Namespace")))
        {
            var objects = files[resource.Plural] = [];
            try
            {
                await foreach (var page in client.PagesAsync(resource.Path(), CancellationToken.None))
                {
                    objects.AddRange(page.At("items").Items().Select(item => Portable(item, resource.ApiVersion, kind)));
                }
            }
            catch (ApiException error) when (error.Status == System.Net.HttpStatusCode.NotFound)
            {
                throw new UsageException($"{client.Server} does not serve {kind}; is PolicyGate installed there?");
            }
        }

        // Empty files are written too, so that nothing deleted from the cluster lingers from an earlier export.
        if (given.GetValue(_out) is not { } folder) Terminal.Document(YamlWriter.Write(files.Values.SelectMany(objects => objects)));
        else foreach (var (plural, objects) in files) AtomicFile.Write(Path.Combine(folder, plural + ".yaml"), "# Written by policygate export.\n" + YamlWriter.Write(objects));
        Terminal.Note($"Exported {string.Join(", ", files.Select(file => $"{file.Key}: {file.Value.Count}"))}.");
        return ExitCode.Fine;
    }

    /// <summary>The object without what the server and kubectl added to it.</summary>
    private static JsonObject Portable(JsonElement item, string apiVersion, string kind)
    {
        var metadata = item.At("metadata");
        var annotations = metadata.At("annotations").ToNode()?.AsObject();
        annotations?.Remove("kubectl.kubernetes.io/last-applied-configuration");
        return new JsonObject
        {
            ["apiVersion"] = apiVersion,
            ["kind"] = kind,
            ["metadata"] = new JsonObject
            {
                ["name"] = metadata.Text("name"),
                ["labels"] = metadata.At("labels").ToNode(),
                ["annotations"] = annotations is { Count: > 0 } ? annotations : null,
            }.WithoutNulls(),
            ["spec"] = apiVersion == PolicyDocument.ApiVersion ? item.At("spec").ToNode() : null,
        }.WithoutNulls();
    }
}

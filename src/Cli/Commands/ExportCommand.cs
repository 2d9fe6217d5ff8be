using PolicyGate.Cli.Exports;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Commands;

internal sealed class ExportCommand : Subcommand
{
    private readonly ClusterFlags _cluster = new();
    private readonly Option<string?> _out = Flags.Text(
        "--out",
        "DIR",
        "Write one file for each kind here. The default is standard output."
    );

    public ExportCommand()
        : base(
            "export",
            "Save a cluster's policy, native policies, namespaces and CRDs as files for check.",
            "export --out policy/",
            "export --context prod-eu > policy.yaml"
        ) => Takes([.. _cluster.All, _out]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var installation = _cluster.Connect(given);
        Dictionary<string, List<JsonObject>> files = [];
        foreach (
            var (resource, kind) in DocumentTypes
                .All.Select(type => (ApiResource.Of(type), type.Kind))
                .Append((ApiResource.Namespaces, "Namespace"))
        )
        {
            try
            {
                var items = await Exported.ListAsync(installation.Client, resource.Path());
                files[resource.Plural] =
                [
                    .. items.Select(item =>
                        Exported.Portable(
                            item,
                            resource.ApiVersion,
                            kind,
                            field => field == "spec" && kind != "Namespace"
                        )
                    ),
                ];
            }
            catch (ApiException error) when (error.Status == System.Net.HttpStatusCode.NotFound)
            {
                throw new UsageException(
                    $"{installation.Client.Server} does not serve {kind}; is PolicyGate installed there?"
                );
            }
        }

        await StoredState.AddToAsync(files, installation);
        await new NativeExport(installation.Client).AddToAsync(files);
        files["customresourcedefinitions"] = await DefinitionExport.ListAsync(installation.Client);

        // Empty files are written too, so that nothing deleted from the cluster lingers from an earlier export.
        if (given.GetValue(_out) is not { } folder)
        {
            Terminal.Document(YamlWriter.Write(files.Values.SelectMany(objects => objects)));
        }
        else
        {
            foreach (var (plural, objects) in files)
            {
                AtomicFile.Write(
                    Path.Combine(folder, plural + ".yaml"),
                    "# Written by policygate export.\n" + YamlWriter.Write(objects)
                );
            }
        }

        Terminal.Note($"Exported {string.Join(", ", files.Select(file => $"{file.Key}: {file.Value.Count}"))}.");
        return ExitCode.Fine;
    }
}

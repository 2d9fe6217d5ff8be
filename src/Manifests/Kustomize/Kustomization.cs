using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Kustomize;

/// <summary>Renders a kustomization with the user's kubectl, and finds each object's source file.</summary>
/// <param name="rendition">Is told what was used and left out.</param>
internal sealed class Kustomization(Rendition rendition)
{
    public LoadRestrictor Restrictor { get; init; } = rendition.Options.LoadRestrictor;

    /// <summary>A remote base that cannot be fetched is an error, where it would be a warning.</summary>
    public bool NeedsRemoteBases { get; init; }

    /// <summary>Given an object and the YAML that Kustomize printed for it, gives the object to judge.</summary>
    public Func<Manifest, string, Manifest> Afterwards { get; init; } = (manifest, _) => manifest;

    public static bool IsAt(string folder) => Overlay.MarkerIn(folder) is not null;

    public List<Manifest> Render(Overlay overlay)
    {
        var tree = OverlayTree.Of(overlay, rendition);
        var printed = (
            from text in Build(tree).Split("\n---\n")
            from manifest in ManifestReader.Read($"{overlay.Place.File} (as rendered)", text + "\n")
            select (Manifest: manifest, Text: text + "\n")
        ).ToList();

        var (declarations, patches) = (new Declarations(tree, rendition), new PatchFiles(rendition));
        var sources = declarations.Of(printed.ConvertAll(each => each.Manifest));
        rendition.NotJudged.AddRange(
            declarations.Unprinted.Select(source =>
                NotJudged.Of(source, Reasons.NotRendered, "is not in what Kustomize renders")
            )
        );
        return [.. printed.Zip(sources, (each, source) => Afterwards(Traced(each.Manifest, source), each.Text))];

        Manifest Traced(Manifest manifest, Declaration? declaration)
        {
            if (declaration is null)
                return new(overlay.Place.File, manifest.Root, manifest.Repeat, _ => overlay.Place.Line);
            var trace = new PatchTrace(manifest, declaration, patches);
            return new(declaration.Source.File, manifest.Root, manifest.Repeat, trace.LineOf) { SetBy = trace.SetBy };
        }
    }

    private string Build(OverlayTree tree)
    {
        var remote = tree.All.SelectMany(each => each.References).Where(each => each.IsRemote).ToList();
        if (remote.Count == 0)
            return Build(tree, dropsRemote: false);

        var why = "is not fetched with --offline";
        try
        {
            if (!rendition.Options.IsOffline)
                return Build(tree, dropsRemote: false);
        }
        catch (InputException error) when (!NeedsRemoteBases && remote.Exists(each => Concerns(error, each)))
        {
            why = "could not be fetched and built";
        }

        foreach (var reference in remote)
        {
            rendition.LeaveOut(
                reference.Value.Place,
                Reasons.RemoteSource,
                $"{RepositoryUrl.Shown(reference.Path)} {why}"
            );
        }

        return Build(tree, dropsRemote: true);
    }

    /// <summary>Kustomize quotes the entry that it failed on.</summary>
    private static bool Concerns(InputException error, Reference remote) =>
        error.Message.Contains(remote.Path, StringComparison.Ordinal)
        || error.Message.Contains("git ", StringComparison.Ordinal);

    private string Build(OverlayTree tree, bool dropsRemote)
    {
        var folder = new Staging(rendition, Restrictor, dropsRemote).FolderOf(tree);
        var subject = tree.Overlay.File is null
            ? tree.Overlay.Place.File
            : rendition.Names.Walked(Path.GetDirectoryName(tree.Overlay.File)!);
        var kubectl = new ExternalProgram("kubectl", subject)
        {
            // A build is one thread's work. Go's collector on other cores only slows the builds beside it.
            Variables =
            {
                ["GIT_TERMINAL_PROMPT"] = "0",
                ["GOMAXPROCS"] = "1",
                ["GOGC"] = "400",
            },
        };
        return kubectl.Run([
            "kustomize",
            .. Restrictor == LoadRestrictor.None ? ["--load-restrictor=LoadRestrictionsNone"] : Array.Empty<string>(),
            folder,
        ]);
    }
}

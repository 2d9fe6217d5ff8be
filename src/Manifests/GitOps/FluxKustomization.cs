using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests.Kustomize;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.GitOps;

/// <summary>
/// Renders a Flux Kustomization as kustomize-controller does: by editing the kustomization of its path.
/// </summary>
internal sealed class FluxKustomization(Manifest manifest) : Deployer(manifest)
{
    private const string IgnoreFile = ".sourceignore";

    public override IEnumerable<string> Paths => [SourcePath];

    public override IEnumerable<ObjectKey> Needs =>
        FluxSources
            .Needs(Spec["sourceRef"], Manifest)
            .Concat(Spec["postBuild"]["substituteFrom"].Items.Select(DataKey));

    private string SourcePath => Spec["path"].Text ?? "./";

    public override IEnumerable<Manifest> Render(Rendition rendition, RepositoryObjects objects)
    {
        if (
            new FluxSources(Manifest, rendition, objects).Open(Spec["sourceRef"], Manifest, SourcePath) is not { } files
            || GitSource.Target(files.Root, SourcePath, Spec["path"], rendition) is not { } folder
        )
        {
            return [];
        }

        if (!Directory.Exists(folder))
            throw Spec["path"].Error("must be a folder");
        var overlay = Kustomization.IsAt(folder)
            ? Overlay.Read(folder, rendition)
            : Generate(folder, files, rendition.Checkout);
        overlay.Set("namespace", Spec["targetNamespace"]);
        overlay.Set("namePrefix", Spec["namePrefix"]);
        overlay.Set("nameSuffix", Spec["nameSuffix"]);
        overlay.AddComponents(Spec["components"], Spec["ignoreMissingComponents"].IsTrue);
        FluxChanges.Patch(overlay, Spec);

        var postBuild = new PostBuild(Spec["postBuild"], reference => objects.Find(DataKey(reference), Manifest));
        var rendered = new Kustomization(rendition)
        {
            Restrictor =
                rendition.Options.LoadRestrictor == LoadRestrictor.None
                    ? LoadRestrictor.None
                    : LoadRestrictor.Repository,
            Afterwards = postBuild.Apply,
        }.Render(overlay);
        postBuild.Report(rendition);
        return rendered.Select(each => FluxChanges.Label(each, Spec["commonMetadata"]));
    }

    /// <summary>
    /// For a folder with no kustomization, Flux lists its YAML files and kustomizations at any depth.
    /// </summary>
    private Overlay Generate(string folder, FluxFiles files, Checkout checkout)
    {
        IgnoreRules RulesOf(string each) =>
            (each.Length > files.Root.Length ? RulesOf(Path.GetDirectoryName(each)!) : files.Ignored).WithFile(
                each,
                IgnoreFile
            );

        IEnumerable<string> Scan(string each, IgnoreRules ignored) =>
            from entry in Folders.Entries(each)
            let path = entry.FullName
            where ignored.Match(path, entry is DirectoryInfo) is null
            where checkout.ExclusionOf(Links.Resolve(path)) is null
            from found in entry is not DirectoryInfo
                ? entry.Extension is ".yaml" or ".yml"
                    ? [path]
                    : []
                : Kustomization.IsAt(path)
                    ? [path]
                    : entry.LinkTarget is null
                        ? Scan(path, ignored.WithFile(path, IgnoreFile))
                        : []
            select found;

        var overlay = new Overlay(folder, Spec["path"].Place);
        overlay.Add(
            "resources",
            Scan(folder, RulesOf(folder))
                .Select(path => Setting.Of("./" + Path.GetRelativePath(folder, path), overlay.Place))
        );
        return overlay;
    }
}

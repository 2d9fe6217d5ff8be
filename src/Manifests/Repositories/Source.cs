using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Kustomize;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Repositories;

internal enum SourceKind
{
    File,

    /// <summary>
    /// A file below a chart or a kustomization that does not use it, and which may be half an object.
    /// </summary>
    StrayFile,
    Chart,
    Overlay,
}

/// <summary>
/// A file, a chart or an overlay that is judged on its own, unless something else turns out to deploy it.
/// </summary>
/// <param name="kind">Which of those it is.</param>
/// <param name="file">The file, the Chart.yaml, the archive or the kustomization.</param>
/// <param name="isNamed">The user gave this very path.</param>
internal sealed class Source(SourceKind kind, FoundFile file, bool isNamed)
{
    public FoundFile File => file;

    public bool IsFile => kind is SourceKind.File or SourceKind.StrayFile;

    /// <summary>It is a chart for which the user gave values.</summary>
    public bool HasOptions { get; init; }

    /// <summary>The user asked for it as it is, and not only as the place where the walk starts.</summary>
    public bool IsPicked => HasOptions || isNamed && Location != file.Checkout.Root;

    /// <summary>A file's bytes, if they have been read.</summary>
    public ReadOnlyMemory<byte>? Content { get; set; }

    /// <summary>The folder of a chart or overlay, and otherwise the file.</summary>
    public string Location => IsFile || ChartFile.IsArchiveName(file.Path) ? file.Path : file.Folder;

    public Delivery DeliveryWith(PathNames names) =>
        new(Path.GetRelativePath(file.Checkout.Root, Location).Replace(Path.DirectorySeparatorChar, '/') + "/")
        {
            Via = IsFile ? null : names.Plain(Location),
        };

    /// <summary>A file's objects are read as they are asked for.</summary>
    public IEnumerable<Manifest> Render(Rendition rendition) =>
        kind switch
        {
            SourceKind.Chart => RenderChart(rendition),
            SourceKind.Overlay => new Kustomization(rendition) { NeedsRemoteBases = IsPicked }.Render(
                Overlay.Read(Location, rendition)
            ),
            SourceKind.StrayFile => Strays(rendition),
            _ => Read(rendition, rendition.NotJudged),
        };

    private IEnumerable<Manifest> RenderChart(Rendition rendition)
    {
        var options = rendition.Options;
        var release = new HelmRelease(options.Namespace, options.ReleaseName)
        {
            Values = [.. options.ValueFiles.Select(path => HelmValues.InFile(Links.ResolveFolderOf(path), rendition))],
            Sets = [.. options.Sets.Select(text => new HelmSet("--set", text))],
        };
        return HelmChart.Render(Location, release, rendition).Select(each => Hooks.OfHelm(each, rendition));
    }

    private IEnumerable<Manifest> Read(Rendition rendition, List<NotJudged> notJudged)
    {
        var name = rendition.Names.Walked(file.Path);
        try
        {
            var plain = new PlainFile(name, Content ?? InputFiles.Read(file.Path, shownAs: name));
            return plain.Objects(isNamed ? Expectation.Named : Expectation.Found, notJudged);
        }
        catch (InputException error)
        {
            notJudged.AddRange(NotJudged.Of(error));
            return [];
        }
    }

    private List<Manifest> Strays(Rendition rendition)
    {
        List<NotJudged> notJudged = [];
        var whole = Incomplete.SetAside(
            Read(rendition, notJudged),
            notJudged,
            Reasons.NotIncluded,
            "nothing includes it, and it is no whole manifest"
        );
        rendition.NotJudged.AddRange(notJudged);
        return whole;
    }
}

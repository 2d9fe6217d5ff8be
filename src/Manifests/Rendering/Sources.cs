using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Rendering;

/// <summary>The objects at some paths, with Helm charts and Kustomize folders rendered.</summary>
internal static class Sources
{
    public static IEnumerable<Manifest> Read(
        IEnumerable<string> paths,
        HelmRelease release,
        Stream? standardInput = null
    )
    {
        var sources = InputFiles.Expand(paths.Select(FolderIfMarker), skipHidden: false, IsRendered);
        if (release.Values is [var unused, ..] && !sources.Any(HelmChart.IsAt))
        {
            throw new InputException(
                unused,
                0,
                "these Helm values are for a chart, and there is none among the manifests"
            );
        }

        return sources.SelectMany(path =>
            HelmChart.IsAt(path) ? HelmChart.Render(path, release)
            : Kustomization.IsAt(path) ? Kustomization.Render(path)
            : ManifestReader.ReadFile(path, standardInput)
        );
    }

    public static bool IsRendered(string folder) => HelmChart.IsAt(folder) || Kustomization.IsAt(folder);

    /// <summary>A Chart.yaml or a kustomization.yaml stands for its folder.</summary>
    public static string FolderIfMarker(string path) =>
        Path.GetFileName(path) is var name
        && (name == HelmChart.Marker || Kustomization.Markers.Contains(name))
        && File.Exists(path)
            ? Path.GetDirectoryName(path) is { Length: > 0 } folder
                ? folder
                : "."
            : path;
}

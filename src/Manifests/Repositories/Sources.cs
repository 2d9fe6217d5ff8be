using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Kustomize;

namespace PolicyGate.Manifests.Repositories;

/// <summary>Tells what a path is by the names of files.</summary>
internal static class Sources
{
    public static bool IsRendered(string folder) => HelmChart.IsAt(folder) || Kustomization.IsAt(folder);

    /// <summary>Whether a file of this name can deploy something.</summary>
    public static bool IsWanted(string name) =>
        InputFiles.HasKnownExtension(name) || Overlay.IsMarker(name) || ChartFile.IsArchiveName(name);

    /// <summary>A Chart.yaml or a kustomization.yaml stands for its folder.</summary>
    public static string FolderIfMarker(string path) =>
        Path.GetFileName(path) is var name && (name == ChartFile.Name || Overlay.IsMarker(name)) && File.Exists(path)
            ? Path.GetDirectoryName(path) is { Length: > 0 } folder
                ? folder
                : "."
            : path;
}

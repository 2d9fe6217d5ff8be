using System.IO.Enumeration;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Kustomize;
using PolicyGate.Manifests.Repositories;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>Paths with <c>*</c>, <c>?</c> and <c>**</c>. They match folders too, since a chart is one.</summary>
internal static class Glob
{
    /// <param name="pattern">A path or a glob.</param>
    /// <param name="root">What it starts from. Empty for the working folder.</param>
    public static List<string> Match(string pattern, string root = "")
    {
        if (Path.Combine(root, pattern) is var literal && Path.Exists(literal))
            return [literal];
        if (!IsWild(pattern))
            return [];

        var anchor = Path.GetPathRoot(pattern) ?? "";
        IEnumerable<string> found = [Path.Combine(root, anchor)];
        foreach (var segment in pattern[anchor.Length..].Split('/', StringSplitOptions.RemoveEmptyEntries))
            found = found.Where(IsFolder).SelectMany(folder => Step(folder, segment));

        var matches = InputFiles.Guard(
            pattern,
            () =>
                found
                    .Select(path => path == "" ? "." : path)
                    .Where(path => IsFolder(path) || InputFiles.HasKnownExtension(path))
                    .Select(Sources.FolderIfMarker)
                    .Distinct()
                    .ToList()
        );

        // A chart's templates and an overlay's patches are judged through what they render.
        var rendered = matches.FindAll(Sources.IsRendered);
        return matches.FindAll(path =>
            Kustomization.IsAt(path) || !rendered.Any(folder => folder != path && InputFiles.IsWithin(path, folder))
        );
    }

    private static bool IsWild(string text) => text.AsSpan().ContainsAny('*', '?');

    private static bool IsFolder(string path) => path == "" || Directory.Exists(path);

    private static IEnumerable<string> Step(string folder, string segment) =>
        segment == "**" ? Descend(folder)
        : IsWild(segment)
            ? Children(folder)
                .Where(path =>
                    FileSystemName.MatchesSimpleExpression(segment, Path.GetFileName(path), ignoreCase: false)
                )
        : new[] { Path.Combine(folder, segment) }.Where(Path.Exists);

    /// <summary>Links to folders are not followed, since they could loop.</summary>
    private static IEnumerable<string> Descend(string folder) =>
        Children(folder)
            .Where(path => new DirectoryInfo(path) is { Exists: true, LinkTarget: null })
            .SelectMany(Descend)
            .Prepend(folder);

    private static IEnumerable<string> Children(string folder) =>
        from name in Directory
            .EnumerateFileSystemEntries(folder == "" ? "." : folder)
            .Select(Path.GetFileName)
            .Order(StringComparer.Ordinal)
        where name != ".git"
        select Path.Combine(folder, name);
}

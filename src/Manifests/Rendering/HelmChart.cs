using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Rendering;

/// <param name="Namespace">The release's namespace.</param>
/// <param name="Name">Its name, or null for Helm's default.</param>
/// <param name="Values">Files of values, the last of which wins.</param>
internal sealed record HelmRelease(string Namespace, string? Name, IReadOnlyList<string> Values);

/// <summary>Renders a chart with the user's helm, and traces each object to its template.</summary>
internal static class HelmChart
{
    public const string Marker = "Chart.yaml";

    private const string SourceComment = "# Source: ";

    public static bool IsAt(string folder) => File.Exists(Path.Combine(folder, Marker));

    public static IEnumerable<Manifest> Render(string folder, HelmRelease release)
    {
        // Full paths, which Helm cannot take for a URL or a repository's chart.
        var text = new ExternalProgram("helm", folder).Run([
            "template",
            "--include-crds",
            "--skip-tests",
            $"--namespace={release.Namespace}",
            .. release.Values.Select(file => $"--values=\"{Path.GetFullPath(file).Replace("\"", "\"\"")}\""),
            "--",
            release.Name ?? "release-name",
            Path.GetFullPath(folder),
        ]);
        return Parts(text).SelectMany(part => Objects(folder, part.Source, part.Lines));
    }

    /// <summary>Helm heads what each file gave with a separator and a comment that names the file.</summary>
    private static IEnumerable<(string? Source, string[] Lines)> Parts(string text)
    {
        var lines = text.Split('\n');
        var (start, source) = (0, (string?)null);
        for (var i = 0; i + 1 < lines.Length; i++)
        {
            if (lines[i].TrimEnd() != "---" || !lines[i + 1].StartsWith(SourceComment, StringComparison.Ordinal))
                continue;
            yield return (source, lines[start..i]);
            (start, source) = (i + 2, lines[i + 1][SourceComment.Length..].TrimEnd());
        }

        yield return (source, lines[start..]);
    }

    private static List<Manifest> Objects(string folder, string? source, string[] lines)
    {
        // The comment starts with the chart's name. A packed dependency's template is no file of its own.
        var template =
            source?.Split('/', 2) is [_, var inner]
            && Path.Combine(folder, inner) is var path
            && InputFiles.IsWithin(path, folder)
            && File.Exists(path)
                ? path
                : null;
        var file = template ?? Path.Combine(folder, Marker);
        var origins = new Lazy<int[]>(() =>
            TemplateLines.Trace(lines, template is null ? [] : File.ReadAllLines(template))
        );
        int Origin(int line) => origins.Value.ElementAtOrDefault(line - 1) is > 0 and var found ? found : 1;
        try
        {
            return
            [
                .. ManifestReader
                    .Read(file, string.Join('\n', lines) + "\n")
                    .Select(rendered => new Manifest(
                        file,
                        rendered.Root,
                        rendered.Repeat,
                        field => Origin(rendered.LineOf(field))
                    )),
            ];
        }
        catch (InputException error)
        {
            throw new InputException([
                .. error.Errors.Select(each => new InputError(file, Origin(each.Line), $"as rendered: {each.Message}")),
            ]);
        }
    }
}

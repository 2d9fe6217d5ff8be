using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Helm;

/// <summary>Renders a chart with the user's helm, and traces each object to its template.</summary>
internal sealed class HelmChart
{
    private const string SourceComment = "# Source: ";

    private readonly Rendition _rendition;
    private readonly string _chart;
    private readonly string _built;
    private readonly Place _whole;
    private readonly Lazy<ValueTrace> _values;

    private HelmChart(string chart, HelmRelease release, Rendition rendition, Place? named)
    {
        (_rendition, _chart) = (rendition, chart);
        var marker = Directory.Exists(chart) ? Links.Resolve(chart, ChartFile.Name) : chart;
        rendition.Use(marker, FileRole.Build);
        _whole = named ?? new(rendition.Names.Walked(marker), 1);
        _built = Directory.Exists(chart) ? new ChartDependencies(rendition).Complete(chart) : chart;
        List<HelmValues> layers = [.. release.Values];
        if (release.DropsDefaults)
            _built = WithoutDefaults(_built);
        else if (File.Exists(Path.Combine(chart, ChartFile.Values)))
            layers.Insert(0, HelmValues.InFile(Links.Resolve(chart, ChartFile.Values), rendition));
        _values = new(() =>
            new([.. layers.Select(layer => layer.Values), .. release.Sets.Select(set => set.Written).OfType<Setting>()])
        );
    }

    public static bool IsAt(string folder) => File.Exists(Path.Combine(folder, ChartFile.Name));

    /// <summary>
    /// The chart among whose templates, definitions or dependencies a path lies. Of several, the outermost.
    /// </summary>
    /// <param name="path">A full path.</param>
    /// <param name="isChart">Picks the folders that count as charts.</param>
    public static string? Around(string path, Func<string, bool> isChart) =>
        Path.GetDirectoryName(path) is not { } parent
            ? null
            : Around(parent, isChart)
                ?? (Path.GetFileName(path) is "templates" or "crds" or "charts" && isChart(parent) ? parent : null);

    /// <param name="chart">The full path of a folder or an archive.</param>
    /// <param name="release">Its settings.</param>
    /// <param name="rendition">Is told what was used and left out.</param>
    /// <param name="named">For a pulled chart, which is no file of the user's: what asks for it.</param>
    public static List<Manifest> Render(string chart, HelmRelease release, Rendition rendition, Place? named = null)
    {
        var rendering = new HelmChart(chart, release, rendition, named);
        if (rendition.Options.ChartCache is { } cache && Directory.Exists(chart))
            rendering.RefuseLinksOut(cache);
        var subject = named?.File ?? rendition.Names.Walked(chart);

        // A full path, which Helm cannot take for a URL or a repository's chart.
        var helm = new ExternalProgram("helm", subject) { Chatter = "found symbolic link in path" };
        var text = helm.Run(["template", .. release.Arguments(rendition), rendering._built]);
        return [.. Parts(text).SelectMany(part => rendering.Objects(part.Source, part.Lines))];
    }

    /// <summary>
    /// Helm follows links, and a template could put what it reads there into the address of a chart to pull.
    /// </summary>
    private void RefuseLinksOut(string cache)
    {
        bool IsKnown(string path) =>
            _rendition.Checkout.Holds(path)
            || _rendition.Scratch.Holds(path)
            || _rendition.Options.Current?.Holds(path) == true
            || InputFiles.IsWithin(path, Links.Resolve(cache));

        if (Links.FirstOutside(_built, IsKnown) is { } target)
        {
            throw new InputException(
                _whole.File,
                0,
                $"has a link to {target}, outside the repository, which --fetch-charts does not allow"
            );
        }
    }

    private string WithoutDefaults(string chart)
    {
        var copy = _rendition.Scratch.NewFolder();
        if (Directory.Exists(chart))
            Folders.LinkAll(chart, copy, except: []);
        else
            ChartFile.Unpack(chart, copy, _whole.File);
        File.Delete(Path.Combine(copy, ChartFile.Values));
        return copy;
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

    /// <summary>The comment starts with the chart's name. A packed chart's template is no file of its own.</summary>
    private string? TemplateOf(string? source)
    {
        if (source?.Split('/', 2) is not [_, var inner] || inner.Contains('\0'))
            return null;
        var (own, built) = (Path.Combine(_chart, inner), Path.Combine(_built, inner));
        return !InputFiles.IsWithin(built, _built) || !File.Exists(built) ? null
            : File.Exists(own) && !_rendition.Scratch.Holds(own) ? own
            : Links.Resolve(built) is var target && !_rendition.Scratch.Holds(target) ? target
            : null;
    }

    private List<Manifest> Objects(string? source, string[] lines)
    {
        var template = TemplateOf(source);
        var file = template is null ? _whole.File : _rendition.Names.Walked(template);
        var written = new Lazy<string[]>(() => template is null ? [] : File.ReadAllLines(template));
        var origins = new Lazy<int[]>(() => TemplateLines.Trace(lines, written.Value));
        int Origin(int line) =>
            origins.Value.ElementAtOrDefault(line - 1) is > 0 and var found ? found
            : template is null ? _whole.Line
            : 1;

        Manifest Traced(Manifest rendered) =>
            new(file, rendered.Root, rendered.Repeat, field => Origin(rendered.LineOf(field)))
            {
                SetBy = field =>
                    _values.Value.Find(
                        field,
                        rendered.Root,
                        lines.ElementAtOrDefault(rendered.LineOf(field) - 1) ?? "",
                        template is null ? null : written.Value.ElementAtOrDefault(Origin(rendered.LineOf(field)) - 1)
                    ),
            };

        try
        {
            return [.. ManifestReader.Read(file, string.Join('\n', lines) + "\n").Select(Traced)];
        }
        catch (InputException error)
        {
            // The chart's other objects are still judged.
            _rendition.NotJudged.AddRange(
                from each in Coverage.NotJudged.Of(error)
                select each with
                {
                    Line = Origin(each.Line),
                    Message = $"as rendered: {each.Message}",
                }
            );
            return [];
        }
    }
}

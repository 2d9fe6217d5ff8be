using System.Text.RegularExpressions;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.GitOps;
using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Kustomize;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Repositories;

/// <summary>Sorts a repository's files into what is judged on its own, and what is part of something else.</summary>
internal sealed partial class Layout
{
    private static readonly FileRole Library = new(
        Reasons.LibraryChart,
        "belongs to a library chart, which deploys nothing"
    );
    private static readonly FileRole Dependency = new(
        Reasons.BuildFile,
        "is a dependency, which is rendered with its chart"
    );
    private static readonly FileRole OtherTool = new(Reasons.OtherTool, "holds no Kubernetes object");

    private readonly RenderContext _context;
    private readonly IReadOnlySet<string> _named;
    private readonly KustomizationGraph _graph;

    /// <summary>Each chart's folder, and whether it is a library.</summary>
    private readonly Dictionary<string, bool> _charts;
    private readonly HashSet<string> _overlays;

    /// <summary>The folders from which kustomizations pick files.</summary>
    private readonly HashSet<string?> _pickedFrom;

    /// <param name="files">What the walk found.</param>
    /// <param name="named">The full paths that the user gave.</param>
    /// <param name="context">The run.</param>
    public Layout(IReadOnlyList<FoundFile> files, IReadOnlySet<string> named, RenderContext context)
    {
        (_context, _named) = (context, named);
        _charts = files.Where(file => file.Name == ChartFile.Name).ToDictionary(file => file.Folder, IsLibrary);
        var markers = files.Where(IsKustomization).ToList();
        _overlays = [.. markers.Select(file => file.Folder)];
        _graph = new(markers, context);
        foreach (var marker in files.Where(file => Overlay.IsMarker(file.Name) && _charts.ContainsKey(file.Folder)))
            _graph.ReadPatches(marker, context);
        _pickedFrom = [.. _graph.Roles.Keys.Select(Path.GetDirectoryName)];
    }

    /// <summary>Null for a file that is part of something else.</summary>
    public Source? SourceOf(FoundFile file)
    {
        if (KindOf(file) is not { } kind)
            return null;
        var standsForFolder = file.Name == ChartFile.Name || Overlay.IsMarker(file.Name);
        return new(kind, file, _named.Contains(standsForFolder ? file.Folder : file.Path))
        {
            HasOptions = kind == SourceKind.Chart && _context.Options is not { ValueFiles: [], Sets: [] },
        };
    }

    private SourceKind? KindOf(FoundFile file)
    {
        if (file.Name == ChartFile.Name)
        {
            var standsAlone = ChartAround(file) is null && !_graph.Roles.ContainsKey(file.Path);
            return !_charts[file.Folder] && (standsAlone || _named.Contains(file.Folder)) ? SourceKind.Chart : null;
        }

        if (Overlay.IsMarker(file.Name))
        {
            return IsKustomization(file) && (_graph.IsTop(file.Folder) || _named.Contains(file.Folder))
                ? SourceKind.Overlay
                : null;
        }

        if (_named.Contains(file.Path))
            return ChartFile.IsArchiveName(file.Name) ? SourceKind.Chart : SourceKind.File;
        if (ChartAround(file) is not null || _graph.Roles.ContainsKey(file.Target))
            return null;
        if (ChartFile.IsArchiveName(file.Name))
            return Packaged(file) is { } chart && !ChartFile.IsLibrary(chart) ? SourceKind.Chart : null;
        return RenderedAbove(file) is not { } above ? SourceKind.File
            : IsPassedOverBy(above, file) ? null
            : SourceKind.StrayFile;
    }

    /// <summary>Why a file that no rendering used, and that gave no object, has no verdict.</summary>
    public FileRole RoleOf(FoundFile file)
    {
        var chart = ChartAround(file) ?? (_charts.ContainsKey(file.Folder) ? file.Folder : null);
        if (chart is not null && _charts[chart])
            return Library;
        if (_graph.Roles.TryGetValue(file.Target, out var role))
            return role;
        if (ChartFile.IsArchiveName(file.Name))
        {
            return ChartAround(file) is not null ? Dependency
                : Packaged(file) is null ? OtherTool
                : Library;
        }

        if (ChartAround(file) is null)
            return RoleOfUnused(file);
        return file.Name == ChartFile.Name ? Dependency
            : file.Name.StartsWith("values", StringComparison.Ordinal) ? FileRole.Values
            : RoleOfTemplate(file);
    }

    /// <summary>In a folder with both, the chart counts.</summary>
    private bool IsKustomization(FoundFile file) =>
        Overlay.IsMarker(file.Name)
        && Overlay.MarkerIn(file.Folder) == file.Path
        && !_charts.ContainsKey(file.Folder)
        && (ChartAround(file) is null || _named.Contains(file.Folder));

    private string? ChartAround(FoundFile file) =>
        _charts.Count == 0 ? null : HelmChart.Around(file.Path, _charts.ContainsKey);

    private string? RenderedAbove(FoundFile file)
    {
        var folder = file.Folder;
        while (folder is not null && !_charts.ContainsKey(folder) && !_overlays.Contains(folder))
            folder = Path.GetDirectoryName(folder);
        return folder;
    }

    /// <summary>
    /// A file among those that a chart or kustomization picks from was left out on purpose. Others stand alone.
    /// </summary>
    private bool IsPassedOverBy(string above, FoundFile file) =>
        file.Folder == above
        || (
            _charts.ContainsKey(above)
                ? Path.GetRelativePath(above, file.Path).Split(Path.DirectorySeparatorChar)[0]
                    is "files"
                        or "ci"
                        or "tests"
                : _pickedFrom.Contains(file.Folder)
        );

    private FileRole RoleOfUnused(FoundFile file)
    {
        var above = _context.Names.Plain(RenderedAbove(file) ?? file.Folder);
        if (Overlay.IsMarker(file.Name))
            return new(Reasons.NotIncluded, $"is not the one that {above} is rendered by", Warns: true);
        List<NotJudged> notJudged = [];
        var objects = new PlainFile(file.Path, Read(file)).Objects(Expectation.Found, notJudged).ToList();
        return objects.Count == 0 && notJudged is [{ Reason: Reasons.OtherTool or Reasons.ValuesFile } other]
            ? new(other.Reason, other.Message)
            : new(
                Reasons.NotIncluded,
                $"is not among what {above} renders; name the file to judge it",
                objects.Exists(Deployers.MayRunPods)
            );
    }

    /// <summary>Values turn many a template off. One that a cluster's state turns on is another matter.</summary>
    private static FileRole RoleOfTemplate(FoundFile file) =>
        Encoding.UTF8.GetString(Read(file).Span) is var text
        && WorkloadKind().IsMatch(text)
        && ClusterCondition().IsMatch(text)
            ? new(
                Reasons.NotRendered,
                "holds a workload that may depend on the cluster; see --api-versions, --kube-version and --is-upgrade",
                Warns: true
            )
            : FileRole.Source;

    private static ReadOnlyMemory<byte> Read(FoundFile file) => Unless(() => InputFiles.Read(file.Path));

    private static bool IsLibrary(FoundFile file) =>
        Unless(() => ChartFile.IsLibrary(Setting.Read(file.Path, Read(file))));

    private static Setting? Packaged(FoundFile file) => Unless(() => ChartFile.InArchive(file.Path, file.Path));

    /// <summary>Sorting files fails on none. What renders one reports its faults.</summary>
    private static T? Unless<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InputException)
        {
            return default;
        }
    }

    [GeneratedRegex(
        "^kind: *\"?(Pod|Deployment|StatefulSet|DaemonSet|ReplicaSet|Job|CronJob)\"? *\r?$",
        RegexOptions.Multiline
    )]
    private static partial Regex WorkloadKind();

    /// <summary>A condition ahead of the object's kind, which can therefore leave all of it out.</summary>
    [GeneratedRegex(
        @"\A(?:(?!^kind:).)*?\{\{-?\s*(else\s+)?if\b[^}]*(\.Capabilities\.|\.Release\.Is|\blookup\b)",
        RegexOptions.Multiline | RegexOptions.Singleline
    )]
    private static partial Regex ClusterCondition();
}

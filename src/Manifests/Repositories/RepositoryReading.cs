using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Repositories;

/// <summary>What some paths deploy, and every file below them that gives no object.</summary>
internal sealed class RepositoryReading
{
    private readonly RenderContext _context;
    private readonly Inventory _inventory;
    private readonly Layout _layout;
    private readonly List<RenderStep> _steps;

    /// <summary>
    /// Renders the charts and overlays. Throws only for a path that is not there, or a misplaced option.
    /// </summary>
    /// <param name="paths">Files, folders or <see cref="InputFiles.StandardInput"/>.</param>
    /// <param name="options">How to walk and render.</param>
    /// <param name="standardInput">Read only if a path asks for it.</param>
    /// <param name="progress">Is told how many renderings are done, and how many are known of.</param>
    public RepositoryReading(
        IEnumerable<string> paths,
        RenderOptions options,
        Stream? standardInput = null,
        Action<int, int>? progress = null
    )
    {
        List<(string Typed, string Full)> named =
        [
            .. paths.Select(Sources.FolderIfMarker).Select(path => (path, FullPathOf(path))),
        ];
        using var scratch = new Scratch();
        _context = new(options, new(named), scratch);
        _inventory = Walk(named.ConvertAll(path => path.Full));
        var typed = named.DistinctBy(path => path.Full).ToDictionary(path => path.Full, path => path.Typed);
        _layout = new(_inventory.Files, typed.Keys.ToHashSet(), _context);
        var expected = new ExpectedPaths();
        List<Source> sources = [];
        foreach (var file in _inventory.Files)
        {
            var source = _layout.SourceOf(file);
            if (source is { IsFile: true } && typed.TryGetValue(file.Path, out var path))
                source.Content = ContentOf(path, standardInput);
            if (!ChartFile.IsArchiveName(file.Name))
                expected.Read(file, source?.Content);
            if (source is not null)
                sources.Add(source);
        }

        const string NoChart = "these Helm values are for a chart, and there is none among the manifests";
        if (options.ValueFiles is [var unused, ..] && !sources.Exists(source => source.HasOptions))
            throw new InputException(unused, 0, NoChart);
        _steps = new RenderPlan(sources, expected, _context, progress ?? ((_, _) => { })).Run();
    }

    /// <summary>The objects. Plain files are read as they are asked for, so these can be gone through once.</summary>
    public IEnumerable<Manifest> Objects
    {
        get
        {
            HashSet<string> files = [];
            foreach (var manifest in _steps.SelectMany(each => each.Rendition?.Objects ?? each.Stream(_context)))
            {
                files.Add(manifest.File);
                yield return manifest;
            }

            NotJudged = new Accounting(_inventory, _layout, _context.Names).Of(
                [.. _steps.Select(each => each.Rendition!)],
                files
            );
        }
    }

    /// <summary>Everything else. It is known once <see cref="Objects"/> has been gone through.</summary>
    public IReadOnlyList<NotJudged> NotJudged { get; private set; } = [];

    public IEnumerable<InputError> Errors =>
        from each in NotJudged
        where each.Reason == Reasons.Error
        select new InputError(each.File, each.Line, each.Message);

    private static string FullPathOf(string path) =>
        Directory.Exists(path) ? Links.Resolve(path)
        : path == InputFiles.StandardInput || File.Exists(path) ? Links.ResolveFolderOf(path)
        : throw new InputException(path, 0, "no such file or folder");

    /// <summary>
    /// A named file is read once, since it may be a pipe or large. A plain file's fault is reported with the rest.
    /// </summary>
    private static ReadOnlyMemory<byte>? ContentOf(string path, Stream? standardInput)
    {
        try
        {
            return InputFiles.Read(path, standardInput);
        }
        catch (InputException) when (new FileInfo(path) is { Exists: true, LinkTarget: null, Length: > 0 })
        {
            return null;
        }
    }

    private Inventory Walk(List<string> paths)
    {
        var inventory = new Inventory(_context.Names, Sources.IsWanted);
        var roots = paths.ConvertAll(Checkout.RootOf);
        var checkouts = paths
            .Zip(roots)
            .GroupBy(each => each.Second, each => each.First)
            .ToDictionary(within => within.Key, CheckoutOf);
        foreach (var (path, root) in paths.Zip(roots))
            inventory.Add(path, checkouts[root]);
        inventory.FollowLinks(isHelms: link => HelmChart.Around(link, HelmChart.IsAt) is not null);
        return inventory;
    }

    /// <summary>
    /// Where nothing marks the root, the user may mean patterns to start from a folder that they named.
    /// </summary>
    private Checkout CheckoutOf(IGrouping<string, string> paths)
    {
        var patterns = _context.Options.Excluded.Select(each => each is ['.', '/', ..] ? each[1..] : each).ToList();
        var starts = (RepositoryRoot.Of(paths.Key) is null ? paths.Where(Directory.Exists) : []).Prepend(paths.Key);
        return new(paths.Key, starts.Aggregate(IgnoreRules.None, (rules, start) => rules.With(start, patterns)));
    }
}

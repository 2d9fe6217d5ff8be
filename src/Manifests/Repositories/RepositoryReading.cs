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
    private readonly List<Deployment> _deployments;

    /// <summary>Renders the charts and overlays. Throws only for a path that is not there, or a misplaced option.</summary>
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
        _inventory = Walk(named.Select(path => path.Full));
        var typed = named.DistinctBy(path => path.Full).ToDictionary(path => path.Full, path => path.Typed);
        _layout = new(_inventory.Files, typed.Keys.ToHashSet(), _context);
        if (
            options.ValueFiles is [var unused, ..]
            && !_inventory.Files.Any(file => _layout.KindOf(file) == SourceKind.Chart)
        )
        {
            throw new InputException(
                unused,
                0,
                "these Helm values are for a chart, and there is none among the manifests"
            );
        }

        var expected = new ExpectedPaths();
        List<Source> sources = [];
        foreach (var file in _inventory.Files)
        {
            var kind = _layout.KindOf(file);
            var path = typed.GetValueOrDefault(file.Path);
            var content = kind == SourceKind.File && path is not null ? Piped(path, standardInput) : null;
            if (!ChartFile.IsArchiveName(file.Name))
                expected.Read(file, content);
            if (kind is not null)
            {
                var isNamed =
                    path is not null
                    || kind is SourceKind.Chart or SourceKind.Overlay
                        && !ChartFile.IsArchiveName(file.Name)
                        && typed.ContainsKey(file.Folder);
                sources.Add(
                    new(kind.Value, file, isNamed)
                    {
                        Content = content,
                        HasOptions = kind == SourceKind.Chart && options.ValueFiles.Count + options.Sets.Count > 0,
                    }
                );
            }
        }

        _deployments = new DeploymentPlan(sources, expected, _context, progress ?? ((_, _) => { })).Run();
    }

    /// <summary>The objects. Plain files are read as they are asked for, so these can be gone through once.</summary>
    public IEnumerable<Manifest> Objects
    {
        get
        {
            HashSet<string> files = [];
            foreach (var manifest in _deployments.SelectMany(each => each.Rendition?.Objects ?? each.Stream(_context)))
            {
                files.Add(manifest.File);
                yield return manifest;
            }

            NotJudged = Account(files);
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

    /// <summary>A pipe has no length.</summary>
    private static ReadOnlyMemory<byte>? Piped(string path, Stream? standardInput) =>
        path == InputFiles.StandardInput || new FileInfo(path) is { LinkTarget: not null } or { Length: 0 }
            ? InputFiles.Read(path, standardInput)
            : default(ReadOnlyMemory<byte>?);

    private Inventory Walk(IEnumerable<string> paths)
    {
        var inventory = new Inventory(_context.Names, Sources.IsWanted);
        Dictionary<string, Checkout> checkouts = [];
        foreach (var path in paths)
        {
            var root = Checkout.RootOf(path);
            inventory.Add(
                path,
                checkouts.TryGetValue(root, out var known)
                    ? known
                    : checkouts[root] = new(root, _context.Options.Excluded)
            );
        }

        inventory.FollowLinks(isHelms: link => HelmChart.Around(link, HelmChart.IsAt) is not null);
        return inventory;
    }

    /// <summary>Each file that was found gave an object, is named by a rendering, or is listed here.</summary>
    private List<NotJudged> Account(HashSet<string> withObjects)
    {
        var renditions = _deployments.Select(each => each.Rendition!).ToList();
        List<NotJudged> listed = [.. renditions.SelectMany(each => each.NotJudged)];
        var accounted = withObjects
            .Concat(
                listed
                    .Where(each =>
                        each.Line == 0
                        || each.Resource is not null
                        || each.Reason is Reasons.Error or Reasons.Template or Reasons.NotIncluded
                    )
                    .Select(each => each.File)
            )
            .Select(Path.GetFullPath)
            .ToHashSet();
        Dictionary<string, FileRole> used = [];
        var failed = new FileRole(Reasons.NotRendered, "is part of something that does not render");
        foreach (var rendition in renditions.OrderBy(each => each.HasFailed))
        {
            foreach (var (file, role) in rendition.Used)
                used.TryAdd(file, rendition.HasFailed ? failed : role);
        }

        bool IsAccounted(string path) =>
            accounted.Contains(path) || accounted.Contains(Path.GetFullPath(_context.Names.Walked(path)));
        foreach (var file in _inventory.Files.Where(file => !IsAccounted(file.Path)))
        {
            var role =
                file.Target != file.Path && IsAccounted(file.Target)
                    ? new(
                        Reasons.Link,
                        $"is a link to {_context.Names.Plain(file.Target)}, which is judged under that name"
                    )
                    : used.GetValueOrDefault(file.Target) ?? _layout.RoleOf(file);
            listed.Add(new(_context.Names.Walked(file.Path), 0, role.Reason, role.Message) { Warns = role.Warns });
        }

        listed.AddRange(_inventory.PassedOver.Where(each => !IsAccounted(each.Path)).Select(each => each.Entry));
        return
        [
            .. listed.DistinctBy(each =>
                each.Reason == Reasons.Error ? new(each.File, each.Line, each.Reason, each.Message) : each
            ),
        ];
    }
}

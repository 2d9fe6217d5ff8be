using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Kustomize;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Repositories;

/// <summary>Which of a repository's kustomizations include which others, and which files they use.</summary>
internal sealed class KustomizationGraph
{
    private static readonly FileRole UnusedComponent = new(
        Reasons.Component,
        "belongs to a component that nothing here includes"
    );
    private static readonly FileRole Unrendered = new(
        Reasons.NotRendered,
        "belongs to a kustomization that was not rendered"
    );

    private readonly Dictionary<string, List<string>> _includes = [];
    private readonly HashSet<string> _components = [];
    private readonly HashSet<string> _tops;

    /// <param name="markers">The kustomizations' files.</param>
    /// <param name="context">The run.</param>
    public KustomizationGraph(IReadOnlyList<FoundFile> markers, RenderContext context)
    {
        foreach (var marker in markers)
            Read(marker, new(context, marker.Checkout));

        // What no top reaches is in a cycle, or belongs only to a component. Rendering it shows which.
        var included = _includes.Values.SelectMany(folders => folders).ToHashSet();
        _tops = [.. _includes.Keys.Where(folder => !included.Contains(folder) && !_components.Contains(folder))];
        HashSet<string> reached = [];
        foreach (var folder in _tops.Concat(_components).ToList())
            Reach(folder, reached);
        foreach (var folder in _includes.Keys.Where(folder => !reached.Contains(folder)))
        {
            _tops.Add(folder);
            Reach(folder, reached);
        }
    }

    /// <summary>The files that some kustomization names, and the Chart.yaml of each chart that one inflates.</summary>
    public Dictionary<string, FileRole> Roles { get; } = [];

    /// <summary>
    /// Takes only the patches of a kustomization that is not rendered, so that none passes for a manifest.
    /// </summary>
    public void ReadPatches(FoundFile marker, RenderContext context)
    {
        try
        {
            var references = Reference.In(Overlay.Read(marker.Folder, new(context, marker.Checkout)));
            foreach (
                var patch in references.Where(each =>
                    each is { Kind: ReferenceKind.Patch, IsInline: false, IsRemote: false }
                )
            )
            {
                Roles.TryAdd(patch.Target, new(Reasons.Patch, "is a patch of a kustomization that is not rendered"));
            }
        }
        catch (InputException)
        {
            // It is listed as not rendered.
        }
    }

    /// <summary>Whether it is no component, and no other includes it.</summary>
    public bool IsTop(string folder) => _tops.Contains(folder);

    private void Reach(string top, HashSet<string> reached)
    {
        Stack<string> next = new([top]);
        while (next.TryPop(out var folder))
        {
            foreach (var included in reached.Add(folder) ? _includes.GetValueOrDefault(folder) ?? [] : [])
                next.Push(included);
        }
    }

    private void Read(FoundFile marker, Rendition rendition)
    {
        var includes = _includes[marker.Folder] = [];
        try
        {
            var overlay = Overlay.Read(marker.Folder, rendition);
            if (overlay.IsComponent)
                _components.Add(marker.Folder);
            var unused = overlay.IsComponent ? UnusedComponent : Unrendered;
            Roles[marker.Target] = unused;
            foreach (var reference in Reference.In(overlay).Where(each => !each.IsInline && !each.IsRemote))
            {
                if (Directory.Exists(reference.Target))
                {
                    includes.Add(reference.Target);
                }
                else
                {
                    Roles.TryAdd(
                        reference.Target,
                        overlay.IsComponent || reference.Kind == ReferenceKind.Resource ? unused : reference.Role
                    );
                }
            }

            foreach (var entry in overlay.List(InflatedCharts.List))
                Roles.TryAdd(Path.Combine(InflatedCharts.FolderOf(overlay, entry), ChartFile.Name), unused);
        }
        catch (InputException)
        {
            // Rendering it reports this.
        }
    }
}

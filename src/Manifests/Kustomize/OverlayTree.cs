using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Kustomize;

/// <summary>A kustomization with all that it includes, as far as that can be read without Kustomize.</summary>
internal sealed class OverlayTree
{
    private const int Deepest = 64;

    /// <summary>Kustomize builds a base again for each way to it, which can double at every level.</summary>
    private const int MostBuilds = 10_000;

    private OverlayTree(Overlay overlay) => Overlay = overlay;

    public Overlay Overlay { get; }

    /// <summary>What its own fields name, and then what the settings of its built-in plugins do.</summary>
    public List<Reference> References { get; } = [];

    public Dictionary<Reference, OverlayTree> Included { get; } = [];

    /// <summary>The items of its lists that must not be given to Kustomize.</summary>
    public HashSet<Node> Refused { get; } = [];

    /// <summary>What its <c>helmCharts</c> render.</summary>
    public List<Manifest> Inflated { get; private set; } = [];

    private long Builds { get; set; } = 1;

    /// <summary>This one and those below it, each once.</summary>
    public IReadOnlyList<OverlayTree> All { get; private set; } = [];

    public static OverlayTree Of(Overlay overlay, Rendition rendition)
    {
        Dictionary<string, OverlayTree> read = [];
        var tree = Load(overlay, rendition, read, []);
        tree.All = [tree, .. read.Values];
        return tree;
    }

    private static OverlayTree Load(
        Overlay overlay,
        Rendition rendition,
        Dictionary<string, OverlayTree> read,
        List<string> open
    )
    {
        var tree = new OverlayTree(overlay) { Inflated = InflatedCharts.Of(overlay, rendition) };
        if (overlay.File is { } file)
        {
            rendition.Use(file, FileRole.Build);
            open = [.. open, overlay.Folder];
        }

        foreach (var reference in Reference.In(overlay))
        {
            // A chart can write a GitOps resource, and so put whatever it reads into a URL.
            if (reference.IsRemote && overlay.Added.Contains(reference.Item))
            {
                tree.Refused.Add(reference.Item.Node!);
                rendition.LeaveOut(
                    reference.Value.Place,
                    Reasons.RemoteSource,
                    "a component or patch at a URL is never fetched"
                );
                continue;
            }

            tree.References.Add(reference);
            if (reference.IsRemote)
                continue;
            if (!reference.IsInline && Overlay.MarkerIn(reference.Target) is not null)
                tree.Include(reference, rendition, read, open);
            else if (!reference.IsInline)
                rendition.Use(reference.Target, reference.Role);
            if (reference.Kind == ReferenceKind.Plugin)
                tree.Vet(reference, rendition);
        }

        return tree;
    }

    private void Include(
        Reference reference,
        Rendition rendition,
        Dictionary<string, OverlayTree> read,
        List<string> open
    )
    {
        var folder = reference.Target;
        if (open.Contains(folder))
            throw reference.Value.Error($"{reference.Path} includes this kustomization in turn");
        if (open.Count >= Deepest)
            throw reference.Value.Error($"kustomizations are nested more than {Deepest} deep");
        if (!read.TryGetValue(folder, out var included))
            read[folder] = included = Load(Overlay.Read(folder, rendition), rendition, read, open);
        Included[reference] = included;
        if ((Builds += included.Builds) > MostBuilds)
            throw reference.Value.Error($"this includes kustomizations more than {MostBuilds} times");
    }

    /// <summary>
    /// Only Kustomize's own plugins stay. kubectl would run no other, but it would then render nothing at all.
    /// </summary>
    private void Vet(Reference plugin, Rendition rendition)
    {
        var settings = SettingsOf(plugin, rendition).ToList();
        if (
            settings.Find(each =>
                each["apiVersion"].Text != "builtin" || each["kind"].Text == "HelmChartInflationGenerator"
            ) is
            { } other
        )
        {
            Refused.Add(plugin.Item.Node!);
            rendition.LeaveOut(
                plugin.Value.Place,
                Reasons.Plugin,
                $"the plugin {other["kind"].Text} is never run, so what it would make or change is not judged"
            );
            return;
        }

        foreach (
            var named in settings
                .SelectMany(each => Reference.InSettings(each, Overlay.Folder))
                .Where(each => !each.IsInline)
        )
        {
            References.Add(named with { Item = plugin.Item });
            if (!named.IsRemote)
                rendition.Use(named.Target, named.Role);
        }
    }

    private IEnumerable<Setting> SettingsOf(Reference plugin, Rendition rendition) =>
        plugin.IsRemote ? []
        : plugin.IsInline ? plugin.Value.Documents()
        : Included.TryGetValue(plugin, out var folder)
            ? folder
                .References.Where(each => each.Kind == ReferenceKind.Resource)
                .SelectMany(each => folder.SettingsOf(each, rendition))
        : File.Exists(plugin.Target)
            ? Setting.ReadAll(rendition.Names.Plain(plugin.Target), rendition.Read(plugin.Target))
        : [];
}

using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Kustomize;

/// <summary>The patches of kustomizations, read when a finding first asks.</summary>
internal sealed class PatchFiles(Rendition rendition)
{
    /// <summary>In the order that Kustomize applies them.</summary>
    private static readonly string[] Lists = ["patchesStrategicMerge", "patches", "patchesJson6902"];

    private readonly Dictionary<OverlayTree, List<(Setting Target, Setting Document)>> _read = [];

    public List<(Setting Target, Setting Document)> Of(OverlayTree tree)
    {
        lock (_read)
        {
            return _read.TryGetValue(tree, out var known)
                ? known
                : _read[tree] = [
                    .. from list in Lists
                    from item in tree.Overlay.List(list)
                    from document in DocumentsOf(tree, item)
                    select (item["target"], document),
                ];
        }
    }

    private List<Setting> DocumentsOf(OverlayTree tree, Setting item)
    {
        try
        {
            return tree.References.Find(each => each.Item.Node == item.Node) switch
            {
                null => item["patch"].Documents(),
                { IsRemote: true } => [],
                { IsInline: true } inline => inline.Value.Documents(),
                var file => Setting.ReadAll(rendition.Names.Plain(file.Target), rendition.Read(file.Target)),
            };
        }
        catch (InputException)
        {
            return [];
        }
    }
}

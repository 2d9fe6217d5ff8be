using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Manifests.Kustomize;

/// <summary>
/// Gives a folder that Kustomize can build. A kustomization that has to be changed is written to a temporary one, with
/// copies of its files. Kustomize then still reads nothing outside that, whatever a field unknown here may name.
/// </summary>
/// <param name="rendition">The rendering.</param>
/// <param name="restrictor">Which files may be copied.</param>
/// <param name="dropsRemote">Leaves out what is at a URL.</param>
internal sealed class Staging(Rendition rendition, LoadRestrictor restrictor, bool dropsRemote)
{
    private readonly Dictionary<OverlayTree, string> _folders = [];

    public string FolderOf(OverlayTree tree)
    {
        if (!_folders.TryGetValue(tree, out var folder))
            _folders[tree] = folder = NeedsChange(tree) ? Write(tree) : tree.Overlay.Folder;
        return folder;
    }

    private bool NeedsChange(OverlayTree tree) =>
        !tree.Overlay.IsAsWritten
        || tree.Refused.Count > 0
        || tree.Overlay.List(InflatedCharts.List).Count > 0
        || tree.Included.Values.Any(included => FolderOf(included) != included.Overlay.Folder)
        || tree.References.Any(reference =>
            reference.IsRemote ? dropsRemote : restrictor == LoadRestrictor.Repository && LeavesFolder(reference)
        );

    private static bool LeavesFolder(Reference reference) =>
        !reference.IsInline
        && File.Exists(reference.Target)
        && !InputFiles.IsWithin(reference.Target, reference.Folder);

    private string Write(OverlayTree tree)
    {
        var folder = rendition.Scratch.NewFolder();
        HashSet<Node> dropped = [.. tree.Refused];
        Dictionary<Node, string> paths = [];
        foreach (var reference in tree.References.Where(each => !each.IsInline && !dropped.Contains(each.Item.Node!)))
        {
            if (!reference.IsRemote)
                paths[reference.Value.Node!] = reference.Prefix + Place(tree, reference, folder);
            else if (dropsRemote)
                dropped.Add(reference.Item.Node!);
        }

        JsonObject content = [];
        foreach (var (name, value) in tree.Overlay.Values.Where(each => each.Name != InflatedCharts.Globals))
            content[name] = Rewritten(value.Node!, paths);
        foreach (var (name, items) in tree.Overlay.Lists.Where(each => each.Name != InflatedCharts.List))
        {
            content[name] = new JsonArray([
                .. items.Where(item => !dropped.Contains(item.Node!)).Select(item => Rewritten(item.Node!, paths)),
            ]);
        }

        // Kustomize refuses a kustomization with nothing in it, so this file is there even if it is empty.
        var rendered = $"rendered-{Guid.NewGuid():N}.yaml";
        var objects = tree.Overlay.Given.Concat(tree.Inflated);
        File.WriteAllText(Path.Combine(folder, rendered), YamlWriter.Write(objects.Select(each => each.Root.ToJson())));
        ((content["resources"] ??= new JsonArray()) as JsonArray)?.Add((JsonNode)rendered);
        File.WriteAllText(Path.Combine(folder, "kustomization.yaml"), content.ToText());
        return folder;
    }

    /// <summary>
    /// How the staged kustomization names something. A file keeps its name, which can be a ConfigMap's key.
    /// </summary>
    private string Place(OverlayTree tree, Reference reference, string staged)
    {
        if (tree.Included.TryGetValue(reference, out var included))
            return Path.GetRelativePath(staged, FolderOf(included));
        if (!File.Exists(reference.Target))
            throw reference.Value.Error($"{reference.Path} is not a file, or a folder with a kustomization");
        if (restrictor != LoadRestrictor.None && LeavesFolder(reference))
        {
            if (restrictor == LoadRestrictor.RootOnly)
                throw reference.Value.Error($"{reference.Path} is not in or below the kustomization's folder");
            if (!rendition.Checkout.Holds(reference.Target))
                throw reference.Value.Error($"{reference.Path} is outside the repository; see --load-restrictor");
        }

        var written = Path.GetFullPath(reference.Path, reference.Folder);
        var path =
            InputFiles.IsWithin(written, reference.Folder)
            && Path.GetRelativePath(reference.Folder, written) is var own
            && !Overlay.IsMarker(own)
                ? own
                : Path.Combine(Guid.NewGuid().ToString("N"), Path.GetFileName(written));
        var copy = Path.Combine(staged, path);
        Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
        File.WriteAllBytes(copy, rendition.Read(reference.Target).Span);
        return path;
    }

    private static JsonNode? Rewritten(Node node, Dictionary<Node, string> paths) =>
        node switch
        {
            _ when paths.TryGetValue(node, out var path) => path,
            Sequence list => new JsonArray([.. list.Items.Select(item => Rewritten(item, paths))]),
            Mapping map => new JsonObject(
                map.Entries.Select(entry => KeyValuePair.Create(entry.Key, Rewritten(entry.Value.Value, paths)))
            ),
            _ => node.ToJson(),
        };
}

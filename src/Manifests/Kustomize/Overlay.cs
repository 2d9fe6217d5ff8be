using System.Collections.Immutable;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Kustomize;

/// <summary>A kustomization's fields, with what Flux or Argo CD would change in them.</summary>
internal sealed class Overlay
{
    private static readonly ImmutableArray<string> Markers =
    [
        "kustomization.yaml",
        "kustomization.yml",
        "Kustomization",
    ];

    // Kustomize takes its fields' names in any case.
    private readonly Dictionary<string, Setting> _values = new(StringComparer.OrdinalIgnoreCase);
    private readonly Dictionary<string, List<Setting>> _lists = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>One that no file holds.</summary>
    /// <param name="folder">What its paths start from.</param>
    /// <param name="place">What asks for it.</param>
    public Overlay(string folder, Place place) => (Folder, Place) = (folder, place);

    public string Folder { get; }

    /// <summary>Its file, or what asks for it.</summary>
    public Place Place { get; }

    /// <summary>The full path of its file, if it has one.</summary>
    public string? File { get; private init; }

    /// <summary>Whether Kustomize would read the same from its folder.</summary>
    public bool IsAsWritten { get; private set; }

    /// <summary>The items that were added to its lists.</summary>
    public HashSet<Setting> Added { get; } = [];

    public bool IsComponent => this["kind"]?.Text == "Component";

    /// <summary>Objects that are among its resources and in no file.</summary>
    public List<Manifest> Given { get; } = [];

    public IEnumerable<(string Name, Setting Value)> Values => _values.Select(each => (each.Key, each.Value));

    public IEnumerable<(string Name, List<Setting> Items)> Lists => _lists.Select(each => (each.Key, each.Value));

    public Setting? this[string name] => _values.GetValueOrDefault(name);

    public static bool IsMarker(string name) => Markers.Contains(name);

    public static string? MarkerIn(string folder) =>
        Markers.Select(name => Path.Combine(folder, name)).FirstOrDefault(System.IO.File.Exists);

    /// <summary>The kustomization of a folder that has one.</summary>
    public static Overlay Read(string folder, Rendition rendition)
    {
        var marker = MarkerIn(folder)!;
        var file = Links.Resolve(marker);
        var overlay = new Overlay(folder, new(rendition.Names.Plain(file), 1))
        {
            File = file,
            IsAsWritten = file == marker,
        };
        foreach (var (name, value) in rendition.ReadSettings(file).Members.Where(member => member.Value.Exists))
        {
            if (value.Node is Sequence)
                overlay._lists[name] = [.. value.Items];
            else
                overlay._values[name] = value;
        }

        return overlay;
    }

    public IReadOnlyList<Setting> List(string name) => _lists.GetValueOrDefault(name) ?? [];

    /// <summary>Replaces a field, if there is a value for it.</summary>
    public void Set(string name, Setting value)
    {
        if (!value.Exists || value.Node is Scalar { Value: "" })
            return;
        _values[name] = value;
        IsAsWritten = false;
    }

    /// <summary>Adds to a list.</summary>
    /// <param name="name">The list.</param>
    /// <param name="items">What to add.</param>
    /// <param name="key">A field by which an item replaces an earlier one.</param>
    public void Add(string name, IEnumerable<Setting> items, string? key = null)
    {
        foreach (var item in items.ToList())
        {
            var list = _lists.TryGetValue(name, out var known) ? known : _lists[name] = [];
            if (key is not null && list.FindIndex(each => each[key].Text == item[key].Text) is >= 0 and var index)
                list[index] = item;
            else
                list.Add(item);
            Added.Add(item);
            IsAsWritten = false;
        }
    }

    /// <summary>Adds components, which must be the repository's own.</summary>
    public void AddComponents(Setting components, bool ignoresMissing) =>
        Add("components", components.Items.Where(each => !ignoresMissing || Path.Exists(Path.Join(Folder, each.Text))));
}

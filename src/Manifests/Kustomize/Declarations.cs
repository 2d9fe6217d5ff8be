using System.Collections.Immutable;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Kustomize;

/// <summary>An object as a file declares it, on its way through kustomizations.</summary>
/// <param name="Source">The object in its file.</param>
/// <param name="Names">Its first name, and each that a prefix or suffix then gave it.</param>
/// <param name="Namespace">Its latest namespace.</param>
/// <param name="Layers">The kustomizations, outermost first.</param>
internal sealed record Declaration(
    Manifest Source,
    ImmutableStack<string> Names,
    string? Namespace,
    ImmutableStack<OverlayTree> Layers
)
{
    /// <summary>Its name gets a hash, and only its place is known.</summary>
    public bool IsGenerated { get; init; }

    public Declaration Through(OverlayTree tree) =>
        this with
        {
            Names = Names.Push(tree.Overlay["namePrefix"]?.Text + Names.Peek() + tree.Overlay["nameSuffix"]?.Text),
            Namespace = tree.Overlay["namespace"]?.Text ?? Namespace,
            Layers = Layers.Push(tree),
        };
}

/// <summary>
/// Finds where each object that Kustomize printed is declared. Its own origin annotations would change the objects, and
/// so take a second build.
/// </summary>
internal sealed class Declarations
{
    private readonly Rendition _rendition;
    private readonly Dictionary<string, List<Manifest>> _files = [];
    private readonly List<Declaration> _all;
    private readonly ILookup<(Kind, string), Declaration> _byName;
    private readonly HashSet<Declaration> _found = new(ReferenceEqualityComparer.Instance);

    public Declarations(OverlayTree tree, Rendition rendition)
    {
        _rendition = rendition;
        _all = Declare(tree, []);
        _byName = _all.ToLookup(each => (each.Source.Kind, each.Names.Peek()));
    }

    /// <summary>Those that nothing was printed for, as after <c>$patch: delete</c>.</summary>
    public IEnumerable<Manifest> Unprinted =>
        from each in _all
        where !each.IsGenerated && !_found.Contains(each)
        select each.Source;

    /// <summary>For each object, its declaration. Null for one of a remote base, or one that a patch renamed.</summary>
    public List<Declaration?> Of(IReadOnlyList<Manifest> printed)
    {
        var exact = printed.Select(each => Take(each, _byName[(each.Kind, NameOf(each))])).ToList();

        // Some kinds take no prefix, some names get a hash, and a Namespace is renamed with the namespace.
        return
        [
            .. printed.Select(
                (manifest, index) =>
                    exact[index]
                    ?? Take(
                        manifest,
                        from each in _all
                        where each.Source.Kind == manifest.Kind
                        let own = each.IsGenerated ? each.Names.Peek() : NameOf(each.Source)
                        where
                            NameOf(manifest).Contains(own, StringComparison.Ordinal) || manifest.Kind == Kind.Namespace
                        orderby own.Length descending
                        select each
                    )
            ),
        ];
    }

    private static string NameOf(Manifest manifest) => Setting.Of(manifest)["metadata"]["name"].Literal ?? "";

    private Declaration? Take(Manifest printed, IEnumerable<Declaration> candidates)
    {
        var taken = candidates.Where(each => !_found.Contains(each)).MaxBy(each => each.Namespace == printed.Namespace);
        if (taken is not null)
            _found.Add(taken);
        return taken;
    }

    /// <summary>A component works on what has been gathered before it.</summary>
    private List<Declaration> Declare(OverlayTree tree, List<Declaration> gathered)
    {
        static Declaration New(Manifest source) => new(source, [NameOf(source)], source.Namespace, []);
        foreach (
            var reference in tree.References.Where(each => each is { Kind: ReferenceKind.Resource, IsRemote: false })
        )
        {
            gathered.AddRange(
                tree.Included.TryGetValue(reference, out var included)
                    ? Declare(included, [])
                    : Read(reference.Target).Select(New)
            );
        }

        gathered.AddRange(tree.Overlay.Given.Concat(tree.Inflated).Select(New));
        foreach (var (list, kind) in new[] { ("configMapGenerator", "ConfigMap"), ("secretGenerator", "Secret") })
        {
            gathered.AddRange(
                from generator in tree.Overlay.List(list)
                where generator["behavior"].Text is null or "create"
                select New(Generated(tree, generator, kind)) with
                {
                    IsGenerated = true,
                }
            );
        }

        foreach (var (_, component) in tree.Included.Where(each => each.Key.Kind == ReferenceKind.Component))
            gathered = Declare(component, gathered);
        return gathered.ConvertAll(each => each.Through(tree));
    }

    /// <summary>A key that a file fills is set by that file.</summary>
    private Manifest Generated(OverlayTree tree, Setting generator, string kind)
    {
        var husk = new JsonObject
        {
            ["apiVersion"] = "v1",
            ["kind"] = kind,
            ["metadata"] = new JsonObject
            {
                ["name"] = generator["name"].Text ?? "",
                ["namespace"] = generator["namespace"].Text,
            },
        };
        Place? FileOf(FieldPath field) =>
            tree.References.Find(each =>
                each.Item.Node == generator.Node
                && !each.IsRemote
                && field.Name == (each.Prefix is [.. var key, _] ? key : Path.GetFileName(each.Path))
            )
                is { } data
                ? new(_rendition.Names.Plain(data.Target), 0)
                : null;
        var place = generator.Place;
        return new(place.File, (Mapping)Setting.Of(husk, place).Node!, null, _ => place.Line) { SetBy = FileOf };
    }

    /// <summary>Only positions are wanted of it, so a file that cannot be read declares nothing.</summary>
    private List<Manifest> Read(string file)
    {
        try
        {
            return _files.TryGetValue(file, out var known)
                ? known
                : _files[file] = [.. ManifestReader.Read(_rendition.Names.Plain(file), _rendition.Read(file))];
        }
        catch (InputException)
        {
            return [];
        }
    }
}

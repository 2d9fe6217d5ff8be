using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests;

/// <summary>A value of a document that may be absent, and that knows where it is written.</summary>
internal sealed class Setting
{
    private readonly FieldPath _path;
    private readonly Func<FieldPath, Place> _placeOf;

    private Setting(Node? node, FieldPath path, Func<FieldPath, Place> placeOf) =>
        (Node, _path, _placeOf) = (node, path, placeOf);

    public Node? Node { get; }

    public bool Exists => Node is not (null or Scalar { Value: null });

    /// <summary>
    /// Null unless it is a string with something in it. No path or argument can hold a NUL, so that is replaced.
    /// </summary>
    public string? Text => Node is Scalar { Value: string { Length: > 0 } text } ? text.Replace('\0', '\uFFFD') : null;

    /// <summary>Any scalar as text, for a version that YAML takes for a number.</summary>
    public string? Literal =>
        Text ?? (Node is Scalar { Value: not (null or string) } ? Node.ToJson()!.ToJsonString() : null);

    public bool IsTrue => Node is Scalar { Value: true };

    public Place Place => _placeOf(_path);

    public IEnumerable<Setting> Items =>
        (Node as Sequence)?.Items.Select((item, index) => new Setting(item, _path[index], _placeOf)) ?? [];

    public IEnumerable<string> Texts => Items.Select(item => item.Text).OfType<string>();

    public IEnumerable<(string Name, Setting Value)> Members =>
        (Node as Mapping)?.Entries.Keys.Select(name => (name, this[name])) ?? [];

    public Setting this[string name] => new((Node as Mapping)?[name], _path[name], _placeOf);

    public static Setting Of(Manifest manifest) => new(manifest.Root, FieldPath.Root, manifest.PlaceOf);

    /// <summary>A value that is made here from what stands at some place.</summary>
    public static Setting Of(JsonNode? value, Place place) =>
        new Setting(
            ManifestReader
                .Documents(place.File, new JsonObject { ["value"] = value?.DeepClone() }.ToUtf8())
                .Single()
                .Root,
            FieldPath.Root,
            _ => place
        )["value"];

    /// <summary>Each document of a file.</summary>
    public static List<Setting> ReadAll(string file, ReadOnlyMemory<byte> bytes) =>
        Parse(file, bytes, line => new(file, line));

    /// <summary>A file's first document, which is absent if the file is empty.</summary>
    public static Setting Read(string file, ReadOnlyMemory<byte> bytes) =>
        ReadAll(file, bytes).FirstOrDefault() ?? new(null, FieldPath.Root, _ => new(file, 0));

    /// <summary>
    /// The documents that this string holds. Lines are counted as in a block scalar, or in a whole file.
    /// </summary>
    public List<Setting> Documents()
    {
        var (place, text) = (Place, Text ?? "");
        var isOneLine = place.Line > 0 && !text.Contains('\n');
        try
        {
            return Parse(
                place.File,
                Encoding.UTF8.GetBytes(text),
                line => isOneLine ? place : place with { Line = place.Line + line }
            );
        }
        catch (InputException error)
        {
            throw Error(error.Errors[0].Message);
        }
    }

    /// <summary>This value after a JSON merge patch, in which each field still knows its place.</summary>
    public Setting Patched(Setting patch)
    {
        static Node? Merge(Node? node, Node? change)
        {
            if (change is not Mapping changes)
                return change ?? node;
            var merged = new Mapping(changes.Line);
            foreach (var (name, entry) in (node as Mapping)?.Entries ?? [])
                merged.Set(name, entry);
            foreach (var (name, entry) in changes.Entries)
                merged.Set(name, entry with { Value = Merge(merged[name], entry.Value)! });
            return merged;
        }

        static Setting Below(Setting outer, FieldPath path) =>
            path.Parent is null ? outer
            : path.Name is { } name ? Below(outer, path.Parent)[name]
            : Below(outer, path.Parent) is var list && list.Items.ElementAtOrDefault(path.Index) is { } item ? item
            : list[""];

        return new(
            Merge(Node, patch.Node),
            FieldPath.Root,
            path => (Below(patch, path) is { Exists: true } changed ? changed : Below(this, path)).Place
        );
    }

    public JsonNode? ToJson() => Node?.ToJson(keepNulls: true);

    public InputException Error(string message) => new(Place.File, Place.Line, new Problem(_path, message).ToString());

    private static List<Setting> Parse(string file, ReadOnlyMemory<byte> bytes, Func<int, Place> placeOf) =>
        [
            .. from document in ManifestReader.Documents(file, bytes)
            select new Setting(document.Root, FieldPath.Root, path => placeOf(document.Root.LineOf(path))),
        ];
}

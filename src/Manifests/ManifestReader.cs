using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests;

/// <summary>
/// Gives the objects that kubectl would take from a file. Bad input throws <see cref="InputException"/>.
/// </summary>
internal static class ManifestReader
{
    public static IEnumerable<Manifest> ReadFile(string path, Stream? standardInput = null) =>
        Read(path, InputFiles.Read(path, standardInput));

    public static IEnumerable<Manifest> Read(string file, string text) => Read(file, Encoding.UTF8.GetBytes(text));

    public static IEnumerable<Manifest> Read(string file, ReadOnlyMemory<byte> bytes) =>
        Documents(file, bytes).SelectMany(document => Objects(file, document));

    /// <summary>
    /// For what is read as policy, and not applied by kubectl. What kubectl would misread is read as it is written.
    /// </summary>
    public static IEnumerable<Manifest> ReadPolicy(string file, ReadOnlyMemory<byte> bytes) =>
        Documents(file, bytes, isForKubectl: false).SelectMany(document => Objects(file, document));

    /// <summary>The document's object, or the items of a list.</summary>
    public static IEnumerable<Manifest> Objects(string file, Document document) =>
        Objects(file, document.Root, document.Repeat, null);

    /// <summary>The file's documents, whatever they hold. Empty ones and Helm's preamble are left out.</summary>
    public static IEnumerable<Document> Documents(string file, ReadOnlyMemory<byte> bytes, bool isForKubectl = true)
    {
        var utf8 = TextEncoding.ToUtf8(file, bytes);
        var yaml = new YamlReader(file, isForKubectl);
        var documents = JsonReader.Opens(utf8.Span) ? JsonOrYaml(file, utf8, yaml) : yaml.Read(utf8);
        return documents.Where(document =>
            document.Root is not Scalar { Value: null } && !IsHelmPreamble(document.Root)
        );
    }

    /// <summary>
    /// YAML can open with a brace too, and kubectl turns to it if the first or second value is not JSON.
    /// </summary>
    private static List<Document> JsonOrYaml(string file, ReadOnlyMemory<byte> utf8, YamlReader yaml)
    {
        var json = new JsonReader(file, utf8);
        if (json.Read() is not { } asJson)
            return json.Documents;
        if (json.Documents.Count > 1)
            throw new InputException([asJson]);

        try
        {
            var rest = json.Rest;
            var line = 1 + utf8.Span[..^rest.Length].Count((byte)'\n');
            return [.. json.Documents, .. yaml.Read(rest, line)];
        }
        catch (InputException) when (file.EndsWith(".json", StringComparison.OrdinalIgnoreCase))
        {
            throw new InputException([asJson]);
        }
    }

    /// <summary>What Helm prints ahead of a chart from a registry. With any other key, it may be an object.</summary>
    private static bool IsHelmPreamble(Node root) =>
        root is Mapping { Entries.Count: 2 } map
        && map.Text("Pulled") is not null
        && map.Text("Digest")?.StartsWith("sha256:", StringComparison.Ordinal) == true;

    private static IEnumerable<Manifest> Objects(string file, Node node, InputError? repeat, Mapping? list)
    {
        if (node is not Mapping map)
        {
            throw new InputException(
                file,
                node.Line,
                "expected a Kubernetes object, a mapping with apiVersion and kind"
            );
        }

        if (list?.Text("kind") is { } listKind && map["kind"] is null && map["apiVersion"] is null)
            map = Typed(map, list, listKind);
        foreach (var name in new[] { "kind", "apiVersion" })
        {
            if (map.Text(name) is { Length: > 0 })
                continue;
            var near = map.Entries.Keys.FirstOrDefault(key => key != name && Spelling.Nearest(key, [name]) is not null);
            throw new InputException(
                file,
                map.Line,
                $"this object has no {name}" + (near is null ? "" : $"; is {Prose.Quote(near)} misspelt?")
            );
        }

        // kubectl takes anything with items for a list, whatever its kind says.
        return map["items"] switch
        {
            Sequence items => items.Items.SelectMany(item => Objects(file, item, repeat, map)),
            null or Scalar { Value: null } => map.Text("kind") == "List" ? [] : [new(file, map, repeat)],
            var other => throw new InputException(file, other.Line, "items must be a list"),
        };
    }

    /// <summary>The items of a PodList need not say that they are Pods.</summary>
    private static Mapping Typed(Mapping item, Mapping list, string listKind)
    {
        var typed = new Mapping(item.Line);
        typed.Set("apiVersion", list.Entries["apiVersion"]);
        typed.Set(
            "kind",
            new(
                new Scalar(item.Line, listKind.EndsWith("List", StringComparison.Ordinal) ? listKind[..^4] : listKind),
                item.Line
            )
        );
        foreach (var (name, entry) in item.Entries)
            typed.Set(name, entry);
        return typed;
    }
}

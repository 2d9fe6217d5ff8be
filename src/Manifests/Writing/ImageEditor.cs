using System.Text.RegularExpressions;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Writing;

/// <summary>Adds digests to the images of a file's workloads, and changes no other byte.</summary>
internal sealed class ImageEditor
{
    private const RegexOptions Linear = RegexOptions.NonBacktracking;

    private readonly string _file;
    private readonly ReadOnlyMemory<byte> _bytes;
    private readonly List<Manifest> _manifests;

    public ImageEditor(string file, ReadOnlyMemory<byte> bytes)
    {
        (_file, _bytes, _manifests) = (file, bytes, [.. ManifestReader.Read(file, bytes)]);
        Images =
        [
            .. from manifest in _manifests
            from use in new Workload(manifest.Kind, manifest.Written).Images
            where !string.IsNullOrWhiteSpace(use.Text)
            select new WrittenImage(manifest, use, NodeAt(manifest.Root, use.Path!).Line),
        ];
    }

    public IReadOnlyList<WrittenImage> Images { get; }

    /// <summary>The file's new content, in its own encoding. Throws if that would not read as intended.</summary>
    /// <param name="digests">The digest to add to each of some of <see cref="Images"/>.</param>
    public byte[] Pin(IReadOnlyDictionary<WrittenImage, Digest> digests)
    {
        var lines = Encoding.UTF8.GetString(TextEncoding.ToUtf8(_file, _bytes).Span).Split('\n');
        var expected = _manifests.ToDictionary(manifest => manifest, manifest => manifest.ToJson());
        foreach (var (image, digest) in digests)
        {
            NodeAt(expected[image.Manifest], image.Use.Path!.Parent!)[image.Use.Path.Name!] =
                $"{image.Use.Text}@{digest}";
        }

        // Aliases share one place, which is edited once.
        foreach (var (image, digest) in digests.DistinctBy(pin => (pin.Key.Line, pin.Key.Use.Text)))
            Append(lines, image, $"@{digest}");

        var encoding = TextEncoding.Of(_bytes.Span);
        byte[] edited = [.. encoding.Preamble, .. encoding.GetBytes(string.Join('\n', lines))];
        var readBack = ManifestReader.Read(_file, edited).Select(manifest => manifest.ToJson()).ToList();
        var astray = _manifests.Where(
            (each, index) => !JsonNode.DeepEquals(expected[each], readBack.ElementAtOrDefault(index))
        );
        return astray.FirstOrDefault() is { } changed
            ? throw new InputException(
                _file,
                changed.Line,
                "this object's images cannot be pinned in place, "
                    + "because one is escaped or shares its text with another field; write it out plainly"
            )
            : edited;
    }

    private static Node NodeAt(Node root, FieldPath path) =>
        path.Parent is null ? root
        : path.Name is { } name ? ((Mapping)NodeAt(root, path.Parent))[name]!
        : ((Sequence)NodeAt(root, path.Parent)).Items[path.Index];

    private static JsonNode NodeAt(JsonNode root, FieldPath path) =>
        path.Parent is null ? root
        : path.Name is { } name ? NodeAt(root, path.Parent)[name]!
        : NodeAt(root, path.Parent)[path.Index]!;

    /// <summary>One line may hold the same word as a name too, so what follows an image's key is preferred.</summary>
    private static void Append(string[] lines, WrittenImage image, string suffix)
    {
        var word = $@"{Regex.Escape(image.Use.Text)})(?<after>[\s""',\]}}]|$)";
        var keyed = new Regex($@"(?<before>\b{image.Use.Path!.Name}[""']?\s*:\s*(?:[&!]\S+\s+)*[""']?{word}", Linear);
        var bare = new Regex($@"(?<before>(?:^|[\s""']){word}", Linear);

        // A folded scalar starts on the line before its text.
        for (var index = image.Line - 1; index < Math.Min(image.Line + 1, lines.Length); index++)
        {
            var (line, isKeyed) = (lines[index], keyed.IsMatch(lines[index]));
            lines[index] = (isKeyed ? keyed : bare).Replace(line, $"${{before}}{suffix}${{after}}", isKeyed ? -1 : 1);
            if (lines[index] != line)
                return;
        }
    }
}

/// <summary>An image, and the line that holds its text. For an alias, that is the anchor's.</summary>
internal sealed record WrittenImage(Manifest Manifest, ImageUse Use, int Line);

using System.Text.RegularExpressions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Writing;

/// <summary>Sets one annotation on some of a file's objects.</summary>
internal static partial class AnnotationEditor
{
    /// <summary>The file's new text. Comments and layout stay wherever the metadata is an ordinary YAML block.</summary>
    /// <param name="file">The file's name.</param>
    /// <param name="bytes">Its content.</param>
    /// <param name="key">The annotation's name. Like the values, it must need no quoting.</param>
    /// <param name="valueFor">The value for an object, or null to leave it alone.</param>
    public static EditedFile Annotate(
        string file,
        ReadOnlyMemory<byte> bytes,
        string key,
        Func<Manifest, string?> valueFor
    )
    {
        var edits = ManifestReader
            .Read(file, bytes)
            .Select(manifest => (Manifest: manifest, Value: valueFor(manifest)))
            .ToList();
        var expected = edits.Select(edit => Annotated(edit.Manifest, key, edit.Value)).ToList();
        var utf8 = TextEncoding.ToUtf8(file, bytes);
        var original = Encoding.UTF8.GetString(utf8.Span);

        var lines = original.Split('\n').ToList();
        var ending = original.Contains("\r\n", StringComparison.Ordinal) ? "\r" : "";
        foreach (var (manifest, value) in Enumerable.Reverse(edits))
        {
            if (value is not null)
                Insert(lines, manifest.Root, key, $"{key}: {value}{ending}", ending);
        }

        // Editing lines is a guess, so read the result back before trusting it.
        var edited = string.Join('\n', lines);
        if (ReadsAs(file, edited, expected))
            return new(edited, KeptLayout: true);
        var rewritten = JsonReader.Opens(utf8.Span)
            ? string.Concat(expected.Select(json => json.ToText(indented: true) + "\n"))
            : YamlWriter.Write(expected);
        return new(rewritten, KeptLayout: false);
    }

    private static JsonObject Annotated(Manifest manifest, string key, string? value)
    {
        var json = manifest.Root.ToJson(keepNulls: true).AsObject();
        if (value is not null)
            ((json["metadata"] ??= new JsonObject())["annotations"] ??= new JsonObject())[key] = value;
        return json;
    }

    private static void Insert(List<string> lines, Mapping root, string key, string text, string ending)
    {
        if (root["metadata"] is not Mapping { Entries.Count: > 0 } metadata)
            return;
        string Indent(int line) => new([.. lines.ElementAtOrDefault(line - 1)?.TakeWhile(c => c == ' ') ?? []]);
        var outer = Indent(metadata.Entries.GetAt(0).Value.Line);
        var header = root.Entries["metadata"].Line;
        if (metadata.Entries.Values.Any(entry => entry.Line > lines.Count) || header > lines.Count)
            return;

        if (!metadata.Entries.TryGetValue("annotations", out var entry))
        {
            lines.InsertRange(header, [$"{outer}annotations:{ending}", $"{outer}  {text}"]);
        }
        else if (entry.Value is not Mapping { Entries.Count: > 0 } annotations)
        {
            lines[entry.Line - 1] = EmptyValue().Replace(lines[entry.Line - 1], "annotations:");
            lines.Insert(entry.Line, $"{outer}  {text}");
        }
        else if (annotations.Entries.TryGetValue(key, out var old) && old.Line <= lines.Count)
        {
            lines[old.Line - 1] = Indent(old.Line) + text;
        }
        else
        {
            lines.Insert(entry.Line, Indent(annotations.Entries.GetAt(0).Value.Line) + text);
        }
    }

    private static bool ReadsAs(string file, string text, List<JsonObject> expected)
    {
        try
        {
            var actual = ManifestReader.Read(file, text).ToList();
            return actual.Count == expected.Count
                && actual
                    .Zip(expected)
                    .All(pair => JsonNode.DeepEquals(pair.First.Root.ToJson(keepNulls: true), pair.Second));
        }
        catch (InputException)
        {
            return false;
        }
    }

    [GeneratedRegex(@"annotations: *(\{ *\}|null|~)")]
    private static partial Regex EmptyValue();
}

/// <param name="Text">The new content.</param>
/// <param name="KeptLayout">False if the file had to be written anew, which loses its comments.</param>
internal sealed record EditedFile(string Text, bool KeptLayout);

using PolicyGate.Cli.Shell;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Stores;

/// <summary>Manifest files with an annotation added, held in memory so that a failure leaves all as they were.</summary>
internal sealed class AnnotatedFiles
{
    private readonly List<(string Path, ReadOnlyMemory<byte> Bytes, EditedFile Edited)> _files = [];
    private readonly HashSet<string> _changed = [];

    /// <param name="files">The files as they were read.</param>
    /// <param name="annotation">The annotation's name.</param>
    /// <param name="valueFor">Its value for an object, or null to leave that object alone.</param>
    public AnnotatedFiles(
        IEnumerable<(string Path, ReadOnlyMemory<byte> Bytes)> files,
        string annotation,
        Func<Manifest, string?> valueFor
    )
    {
        string? Counted(Manifest manifest)
        {
            var value = valueFor(manifest);
            if (value is not null)
            {
                _changed.Add(manifest.File);
                Objects++;
            }

            return value;
        }

        foreach (var (path, bytes) in files)
            _files.Add((path, bytes, AnnotationEditor.Annotate(path, bytes, annotation, Counted)));
    }

    /// <summary>How many were annotated.</summary>
    public int Objects { get; private set; }

    /// <summary>Several files become one stream of YAML documents.</summary>
    public void Print()
    {
        var alone = _files.Count == 1;
        foreach (var (path, _, edited) in _files)
        {
            var text =
                !alone && edited.Text.TrimStart().StartsWith('{')
                    ? YamlWriter.Write(
                        ManifestReader.Read(path, edited.Text).Select(manifest => manifest.Root.ToJson(keepNulls: true))
                    )
                    : edited.Text;
            Terminal.Document((alone ? "" : "---\n") + text + (text.EndsWith('\n') ? "" : "\n"));
        }
    }

    /// <summary>Each file keeps its encoding.</summary>
    public void Save()
    {
        if (_files.Find(file => !file.Edited.KeptLayout && HasComment(file.Path, file.Bytes)).Path is { } commented)
        {
            throw new InputException(
                commented,
                0,
                "cannot be edited without losing its comments; write its metadata as a plain YAML block, or leave out --in-place"
            );
        }

        foreach (var (path, bytes, edited) in _files.Where(file => _changed.Contains(file.Path)))
        {
            var encoding = TextEncoding.Of(bytes.Span);
            AtomicFile.Write(path, [.. encoding.Preamble, .. encoding.GetBytes(edited.Text)]);
        }
    }

    private static bool HasComment(string path, ReadOnlyMemory<byte> bytes) =>
        TextEncoding.ToUtf8(path, bytes).Span is var text
        && (text.StartsWith("#"u8) || text.IndexOf(" #"u8) >= 0 || text.IndexOf("\n#"u8) >= 0);
}

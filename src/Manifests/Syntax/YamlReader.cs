using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Manifests.Syntax;

/// <summary>Reads a YAML file into the values that kubectl would send.</summary>
/// <param name="file">Its name.</param>
/// <param name="isForKubectl">Refuses text that kubectl would misread.</param>
internal sealed class YamlReader(string file, bool isForKubectl)
{
    private long _aliasBudget = YamlComposer.AliasAllowance;
    private long _rereadBudget = QuotedLines.Allowance;

    /// <param name="utf8">The file, or the rest of it.</param>
    /// <param name="firstLine">The line that this starts on.</param>
    public IEnumerable<Document> Read(ReadOnlyMemory<byte> utf8, int firstLine = 1) =>
        DocumentSplitter.Split(file, utf8, firstLine).Select(each => ReadDocument(each.Text, each.FirstLine));

    private static bool IsPolicy(Node root) =>
        root is Mapping map
        && map["items"] is null
        && map.Text("apiVersion")?.StartsWith($"{PolicyDocument.Group}/", StringComparison.Ordinal) == true;

    /// <summary>Likely causes of a fault that the line in question may not show.</summary>
    private static string Hint(ReadOnlySpan<byte> text, int firstLine)
    {
        if (text.IndexOf("{{"u8) >= 0)
            return ". If this is a template, render it first.";
        return text.IndexOf("\u00A0"u8) is >= 0 and var found
            ? $". Line {firstLine + text[..found].Count((byte)'\n')} has a no-break space, which is no space in YAML."
            : "";
    }

    private Document ReadDocument(ReadOnlyMemory<byte> text, int firstLine)
    {
        _aliasBudget += 10L * text.Length;
        var composer = new YamlComposer(file, _aliasBudget);
        Document document;
        try
        {
            var lines = KubectlLines.Of(file, text, firstLine, refusesMisread: isForKubectl);
            document = new YamlParser(new(lines, firstLine), composer).Read();

            // A grant can pin a rule's digest, so the text in a policy keeps the line breaks that its file has.
            if (IsPolicy(document.Root) && KubectlLines.ChangesBreaksOf(text.Span))
            {
                composer = new(file, _aliasBudget);
                document = new YamlParser(new(KubectlLines.AsWritten(text.Span), firstLine), composer).Read();
            }
        }
        catch (YamlSyntaxException error)
        {
            return AsYaml12(text.Span, firstLine)
                ?? throw new InputException(
                    file,
                    error.Line,
                    $"not valid YAML: {error.Message}{Hint(text.Span, firstLine)}"
                );
        }

        _aliasBudget = composer.AliasBudget;
        return document;
    }

    private Document? AsYaml12(ReadOnlySpan<byte> text, int firstLine)
    {
        if (text.StartsWith("---"u8))
        {
            text = text.IndexOf((byte)'\n') is >= 0 and var end ? text[(end + 1)..] : [];
            firstLine++;
        }

        while (true)
        {
            var composer = new YamlComposer(file, _aliasBudget);
            if (Yaml12Parser.Read(text, firstLine, composer, out var mended) is { } document)
            {
                _aliasBudget = composer.AliasBudget;
                return document;
            }

            if (mended is null || (_rereadBudget -= text.Length) <= 0)
                return null;
            text = mended;
        }
    }
}

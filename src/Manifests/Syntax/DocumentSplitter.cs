namespace PolicyGate.Manifests.Syntax;

/// <summary>
/// Cuts a file at its <c>---</c> lines before any YAML is parsed, as kubectl does. A YAML parser cuts in slightly
/// different places, and a document could hide in the difference.
/// </summary>
internal static class DocumentSplitter
{
    public const int LargestDocument = 16 << 20;

    public static IEnumerable<(ReadOnlyMemory<byte> Text, int FirstLine)> Split(
        string file,
        ReadOnlyMemory<byte> utf8,
        int firstLine
    )
    {
        var (start, line) = (0, firstLine);
        for (var offset = 0; offset < utf8.Length; line++)
        {
            var length = utf8.Span[offset..].IndexOf((byte)'\n') is >= 0 and var end ? end + 1 : utf8.Length - offset;

            // A separator with nothing before it stays in the document, where "---#: x" is a key.
            if (IsSeparator(utf8.Span.Slice(offset, length), file, line) && offset > start)
            {
                yield return (utf8[start..offset], firstLine);
                (start, firstLine) = (offset + length, line + 1);
            }

            offset += length;
            if (offset - start > LargestDocument)
                throw TooLarge(file, firstLine);
        }

        yield return (utf8[start..], firstLine);
    }

    public static InputException TooLarge(string file, int line) =>
        new(file, line, $"this document is larger than the limit of {LargestDocument >> 20} MiB");

    private static bool IsSeparator(ReadOnlySpan<byte> text, string file, int line)
    {
        if (!text.StartsWith("---"u8))
            return false;
        return Encoding.UTF8.GetString(text[3..]).TrimStart() is [] or ['#', ..]
            ? true
            : throw new InputException(file, line, "only a comment may follow --- on its line");
    }
}

using System.Runtime.InteropServices;

namespace PolicyGate.Manifests.Syntax;

/// <summary>
/// A document's text as kubectl hands it to its parser. kubectl misreads two kinds of text, depending on where its
/// buffers end. Those are refused, since what it would send is not what the file shows.
/// </summary>
internal static class KubectlLines
{
    private const int LineBuffer = 4096;
    private const int ParserBuffer = 512;

    /// <summary>
    /// The parser looks four characters ahead, and carries those that it has over to its next buffer.
    /// </summary>
    private const int MostCarried = 3;

    private static ReadOnlySpan<byte> ByteOrderMark => "\uFEFF"u8;

    /// <summary>Every line ends with a line feed alone, and a byte-order mark at the start is gone.</summary>
    public static ArraySegment<byte> Of(string file, ReadOnlyMemory<byte> text, int firstLine, bool refusesMisread)
    {
        int LineAt(ReadOnlySpan<byte> bytes, int offset) => firstLine + bytes[..offset].Count((byte)'\n');

        var unended = text.Span[(text.Span.LastIndexOf((byte)'\n') + 1)..];
        if (refusesMisread && !unended.IsEmpty && FillsLineBuffers(unended))
        {
            throw new InputException(
                file,
                LineAt(text.Span, text.Length),
                "kubectl drops a last line of exactly this length; end the file with a line break"
            );
        }

        if (!unended.IsEmpty || text.Span.Contains((byte)'\r') || !MemoryMarshal.TryGetArray(text, out var lines))
            lines = WithLineFeeds(text.Span);
        var start = lines.AsSpan().StartsWith(ByteOrderMark) ? ByteOrderMark.Length : 0;
        return refusesMisread && MisreadMark(lines, start) is { } mark
            ? throw new InputException(
                file,
                LineAt(lines, mark),
                "holds a byte-order mark (U+FEFF) that makes kubectl misread the lines after it; remove it"
            )
            : lines[start..];
    }

    /// <summary>
    /// Whether <see cref="Of"/> adds or drops a line break, which a string of several lines can show.
    /// </summary>
    public static bool ChangesBreaksOf(ReadOnlySpan<byte> text) =>
        text is [.., not (byte)'\n'] || text.IndexOf("\r\r\n"u8) >= 0;

    /// <summary>The same without that change.</summary>
    public static byte[] AsWritten(ReadOnlySpan<byte> text) =>
        text[(text.StartsWith(ByteOrderMark) ? ByteOrderMark.Length : 0)..].ToArray();

    private static bool FillsLineBuffers(ReadOnlySpan<byte> line)
    {
        // A carriage return at a buffer's end is kept for the next one.
        while (line.Length >= LineBuffer)
            line = line[(line[LineBuffer - 1] == '\r' ? LineBuffer - 1 : LineBuffer)..];
        return line.IsEmpty;
    }

    private static ArraySegment<byte> WithLineFeeds(ReadOnlySpan<byte> text)
    {
        var (lines, length) = (new byte[text.Length + 1], 0);
        for (var index = 0; index < text.Length; index++)
        {
            if (!text[index..].StartsWith("\r\n"u8))
                lines[length++] = text[index];
        }

        if (text is [.., not (byte)'\n'])
            lines[length++] = (byte)'\n';
        return new(lines, 0, length);
    }

    /// <summary>
    /// While its buffer starts with a byte-order mark, the parser skips the first character of each line, which can
    /// turn a comment into a field. Skipping a space changes nothing.
    /// </summary>
    private static int? MisreadMark(ReadOnlySpan<byte> text, int start)
    {
        if (text[start..].IndexOf(ByteOrderMark) < 0)
            return null;
        if (text[start..].StartsWith(ByteOrderMark))
            return start;
        var edge = 0;
        while (edge < text.Length)
        {
            // A buffer ends before a character that does not fit in it.
            edge = StartOfCharacter(text, Math.Min(edge + ParserBuffer, text.Length));
            var first = edge;
            for (var carried = 0; carried <= MostCarried && first > start; carried++)
            {
                // The mark itself may start a line, so the search takes in the character before it.
                var before = StartOfCharacter(text, first - 1);
                var buffered = text[before..Math.Min(edge + ParserBuffer + 1, text.Length)];
                if (text[first..].StartsWith(ByteOrderMark) && HasUnindentedLine(buffered))
                    return first;
                first = before;
            }
        }

        return null;
    }

    private static int StartOfCharacter(ReadOnlySpan<byte> text, int offset)
    {
        while (offset < text.Length && (text[offset] & 0xC0) == 0x80)
            offset--;
        return offset;
    }

    private static bool HasUnindentedLine(ReadOnlySpan<byte> text)
    {
        var at = new YamlCursor(text.ToArray(), 0);
        for (at.SkipToLineEnd(); !at.TakeBreak().IsEmpty; at.SkipToLineEnd())
        {
            if (!at.AtEnd && at.Current != ' ')
                return true;
        }

        return false;
    }
}

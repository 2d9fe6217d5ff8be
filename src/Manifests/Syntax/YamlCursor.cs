using System.Buffers;

namespace PolicyGate.Manifests.Syntax;

/// <summary>A position in one document's UTF-8 text. A copy of it serves to look ahead.</summary>
internal struct YamlCursor(ArraySegment<byte> text, int firstLine)
{
    private static readonly SearchValues<byte> BreakStarts = SearchValues.Create(0x0A, 0x0D, 0xC2, 0xE2);

    private readonly byte[] _bytes = text.Array!;
    private readonly int _end = text.Offset + text.Count;

    public int Offset { get; private set; } = text.Offset;

    /// <summary>Where YAML's line starts. It changes at every kind of line break.</summary>
    public int LineStart { get; private set; } = text.Offset;

    /// <summary>The line that an editor shows.</summary>
    public int Line { get; private set; } = firstLine;

    /// <summary>In bytes. Wherever a column decides anything, only ASCII comes before it.</summary>
    public readonly int Column => Offset - LineStart;

    /// <summary>The next byte, or 0 at the end. No file with a zero byte gets this far.</summary>
    public readonly char Current => Peek(0);

    public readonly ReadOnlySpan<byte> Rest => _bytes.AsSpan(Offset, _end - Offset);

    public readonly bool AtEnd => Offset >= _end;

    public readonly bool AtBlank => Current is ' ' or '\t';

    public readonly bool AtBreak => BreakLength(0) > 0;

    public readonly bool AtLineEnd => AtEnd || AtBreak;

    /// <summary>At the <c>---</c> or <c>...</c> that starts or ends a document.</summary>
    public readonly bool AtMarker =>
        Column == 0 && (Rest.StartsWith("---"u8) || Rest.StartsWith("..."u8)) && IsSpace(3);

    public readonly char Peek(int ahead) => Offset + ahead < _end ? (char)_bytes[Offset + ahead] : '\0';

    /// <summary>Whether a blank, a line break or the end is there.</summary>
    public readonly bool IsSpace(int ahead) => Peek(ahead) is ' ' or '\t' or '\0' || BreakLength(ahead) > 0;

    /// <summary>At a character that has its meaning only before a space, such as the dash of a list's item.</summary>
    public readonly bool AtIndicator(char indicator) => Current == indicator && IsSpace(1);

    public readonly ReadOnlySpan<byte> Since(int offset) => _bytes.AsSpan(offset, Offset - offset);

    /// <summary>Moves within the line.</summary>
    public void Advance(int bytes = 1) => Offset += bytes;

    public void SkipBlanks()
    {
        while (AtBlank)
            Offset++;
    }

    public void SkipToLineEnd()
    {
        while (true)
        {
            Offset += Rest.IndexOfAny(BreakStarts) is >= 0 and var found ? found : Rest.Length;
            if (AtLineEnd)
                return;
            Offset++;
        }
    }

    /// <summary>Passes a line break, if one is next, and gives what it stands for in a string.</summary>
    public ReadOnlySpan<byte> TakeBreak()
    {
        var taken = Rest[..BreakLength(0)];
        if (taken.IsEmpty)
            return taken;
        LineStart = Offset += taken.Length;
        if (taken[0] is (byte)'\n' or (byte)'\r')
            Line++;
        return taken.Length == 3 ? taken : "\n"u8;
    }

    public readonly YamlSyntaxException Error(string message) => new(Line, message);

    /// <summary>YAML 1.1 also breaks lines at U+0085, U+2028 and U+2029.</summary>
    private readonly int BreakLength(int ahead) =>
        Peek(ahead) switch
        {
            '\n' => 1,
            '\r' => Peek(ahead + 1) == '\n' ? 2 : 1,
            '\xC2' when Peek(ahead + 1) == '\x85' => 2,
            '\xE2' when Peek(ahead + 1) == '\x80' && Peek(ahead + 2) is '\xA8' or '\xA9' => 3,
            _ => 0,
        };
}

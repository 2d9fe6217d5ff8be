using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>A position in an RE2 pattern, and the syntax of characters and classes. Throws FormatException.</summary>
internal sealed class Re2Reader(string pattern, CostMeter cost)
{
    private int _position;

    public ReadOnlySpan<char> Rest => pattern.AsSpan(_position);

    public void Skip(int length) => _position += length;

    public bool Accept(string text)
    {
        var found = Rest.StartsWith(text);
        Skip(found ? text.Length : 0);
        return found;
    }

    public int ReadCodePoint()
    {
        if (Rest.IsEmpty)
            throw new FormatException("it ends too early");
        var codePoint = CodePoints.At(pattern, _position);
        Skip(CodePoints.Width(pattern, _position));
        return codePoint;
    }

    /// <summary>Reads up to the terminator, and skips that too.</summary>
    public string ReadUntil(string terminator)
    {
        var length = Rest.IndexOf(terminator);
        var text = length >= 0 ? Rest[..length].ToString() : throw new FormatException($"missing '{terminator}'");
        Skip(length + terminator.Length);
        return text;
    }

    /// <summary>Reads whatever matches exactly one character, other than the dot.</summary>
    public CodePointSet ReadSet(bool ignoreCase)
    {
        if (Accept("["))
            return ReadBracketed(ignoreCase);
        return TryReadEscapedClass(ignoreCase) ?? Single(ReadCharacter(), ignoreCase);
    }

    public CodePointSet Single(int codePoint, bool ignoreCase) =>
        Adjust(new CodePointSet((codePoint, codePoint)), ignoreCase, negate: false);

    // Folding comes first, so that (?i)[^k] excludes K too.
    private CodePointSet Adjust(CodePointSet set, bool ignoreCase, bool negate)
    {
        if (!cost.Charge(set.Ranges.Length / 2))
            throw new FormatException("it is too large");

        var folded = ignoreCase ? CaseFolding.WithOtherCases(set, cost) : set;
        return negate ? folded.Complement() : folded;
    }

    private CodePointSet ReadBracketed(bool ignoreCase)
    {
        var negate = Accept("^");
        var ranges = new HashSet<(int, int)>();
        do
        {
            if (Rest.IsEmpty)
                throw new FormatException("missing ']'");
            ranges.UnionWith((TryReadPosixClass(ignoreCase) ?? TryReadEscapedClass(ignoreCase) ?? ReadRange()).Ranges);
        } while (!Accept("]"));

        return Adjust(new CodePointSet(ranges), ignoreCase, negate);
    }

    private CodePointSet ReadRange()
    {
        var first = ReadCharacter();
        var last = Rest is ['-', not ']', ..] && Accept("-") ? ReadCharacter() : first;
        return first <= last ? new CodePointSet((first, last)) : throw new FormatException("a range runs backwards");
    }

    private CodePointSet? TryReadPosixClass(bool ignoreCase)
    {
        if (Rest is not ['[', ':', .. var after] || after.IndexOf(":]") < 0)
            return null;

        Skip(2);
        var negate = Accept("^");
        var name = ReadUntil(":]");
        var set = NamedClasses.Posix(name) ?? throw new FormatException($"unknown class '{Errors.Excerpt(name)}'");
        return Adjust(set, ignoreCase, negate);
    }

    private CodePointSet? TryReadEscapedClass(bool ignoreCase)
    {
        if (Rest is not ['\\', var letter, ..] || !"dDwWsSpP".Contains(letter))
            return null;

        Skip(2);
        var negate = char.IsAsciiLetterUpper(letter);
        if (NamedClasses.Perl(letter) is { } perl)
            return Adjust(perl, ignoreCase, negate);

        var isBraced = Accept("{");
        negate ^= isBraced && Accept("^");
        var name = isBraced ? ReadUntil("}") : $"{(char)Math.Min(ReadCodePoint(), 0x7f)}";
        var set = NamedClasses.Unicode(name) ?? throw new UnknownClassException(name);
        return Adjust(set, ignoreCase, negate);
    }

    private int ReadCharacter()
    {
        if (!Accept("\\"))
            return ReadCodePoint();
        if (Rest is ['0', ..] or [>= '1' and <= '7', >= '0' and <= '7', ..])
            return ReadOctal();
        if (Accept("x"))
            return ReadHexadecimal();

        var escaped = ReadCodePoint();
        if (escaped >= 0x80)
            throw new FormatException("invalid escape");
        if ("afnrtv".IndexOf((char)escaped) is >= 0 and var known)
            return "\a\f\n\r\t\v"[known];
        return char.IsAsciiLetterOrDigit((char)escaped)
            ? throw new FormatException($"invalid escape '\\{(char)escaped}'")
            : escaped;
    }

    private int ReadOctal()
    {
        var code = 0;
        for (var i = 0; i < 3 && Rest is [>= '0' and <= '7', ..]; i++)
            code = (code * 8) + ReadCodePoint() - '0';
        return code;
    }

    private int ReadHexadecimal()
    {
        var isBraced = Accept("{");
        var digits =
            isBraced ? ReadUntil("}")
            : Rest.Length >= 2 ? Rest[..2].ToString()
            : "";
        Skip(isBraced ? 0 : digits.Length);
        return
            digits.Length is > 0 and <= 8
            && digits.All(char.IsAsciiHexDigit)
            && Convert.ToInt32(digits, 16) is >= 0 and <= CodePointSet.Highest and var code
            ? code
            : throw new FormatException("invalid hexadecimal escape");
    }
}

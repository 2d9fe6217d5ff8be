using System.Text;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Syntax;

/// <summary>Reads string and bytes literals: plain or raw, in single or triple quotes.</summary>
internal static class StringLiteral
{
    public static bool TryRead(string source, ref int position, out CelValue value)
    {
        value = default;
        var at = position;
        var isBytes = Skip(source, ref at, "bB");
        var isRaw = Skip(source, ref at, "rR");
        if (at == source.Length || source[at] is not ('\'' or '"'))
            return false;

        var triple = new string(source[at], 3);
        var quote = source.AsSpan(at).StartsWith(triple) ? triple : triple[..1];
        var utf8 = new List<byte>();
        for (at += quote.Length; !source.AsSpan(at).StartsWith(quote);)
        {
            if (at == source.Length || (quote.Length == 1 && source[at] is '\n' or '\r'))
                throw new SourceException(position, "the string is not closed");
            if (source[at] == '\\' && !isRaw)
            {
                ReadEscape(source, ref at, isBytes, utf8);
                continue;
            }

            Add(utf8, CodePoints.At(source, at), at);
            at += CodePoints.Width(source, at);
        }

        position = at + quote.Length;
        value = isBytes ? CelValue.FromBytes([.. utf8]) : Encoding.UTF8.GetString([.. utf8]);
        return true;
    }

    private static bool Skip(string source, ref int at, string letters)
    {
        var found = at < source.Length && letters.Contains(source[at]);
        at += found ? 1 : 0;
        return found;
    }

    private static void ReadEscape(string source, ref int at, bool isBytes, List<byte> utf8)
    {
        var start = at;
        var letter = at + 1 < source.Length ? source[at + 1] : '\0';
        if ("abfnrtv\\?\"'`".IndexOf(letter) is >= 0 and var known)
        {
            utf8.Add((byte)"\a\b\f\n\r\t\v\\?\"'`"[known]);
            at += 2;
            return;
        }

        var (prefix, length, radix) = letter switch
        {
            >= '0' and <= '3' => (1, 3, 8),
            'x' or 'X' => (2, 2, 16),
            'u' when !isBytes => (2, 4, 16),
            'U' when !isBytes => (2, 8, 16),
            _ => throw new SourceException(
                start,
                "invalid escape; for a backslash write \\\\ or use a raw string, r'...'"
            ),
        };
        at += prefix + length;
        var digits = at <= source.Length ? source[(start + prefix)..at] : "?";
        if (!digits.All(c => radix == 16 ? char.IsAsciiHexDigit(c) : c is >= '0' and <= '7'))
            throw new SourceException(start, $"the escape needs {length} digits in base {radix}");

        var code = Convert.ToInt32(digits, radix);
        if (isBytes)
            utf8.Add((byte)code);
        else
            Add(utf8, code, start);
    }

    private static void Add(List<byte> utf8, int codePoint, int offset)
    {
        if (!Rune.TryCreate(codePoint, out var rune))
            throw new SourceException(offset, "invalid Unicode code point");
        Span<byte> bytes = stackalloc byte[4];
        utf8.AddRange(bytes[..rune.EncodeToUtf8(bytes)]);
    }
}

using System.Globalization;
using System.Text;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>
/// Makes .NET's engine work on code points. ASCII stands for itself. All other code points that one pattern cannot tell
/// apart share one private-use character, in the pattern and in the input. So an emoji is one character, a class such
/// as <c>\pL</c> stays small, and <c>\b</c> sees only ASCII words, as in RE2.
/// </summary>
internal sealed class Alphabet
{
    private const int FirstNonAscii = 0x80;
    private const char FirstSymbol = '\ue000';
    private const int MostSymbols = 6_400;

    /// <summary>Where each stretch of code points starts that no set divides, and the symbol that it has.</summary>
    private readonly int[] _starts;
    private readonly int[] _symbols;

    /// <summary>One code point for each symbol.</summary>
    private readonly int[] _samples;

    public Alphabet(IReadOnlyCollection<CodePointSet> sets)
    {
        var bounds = sets.SelectMany(set => set.Ranges).SelectMany(range => new[] { range.First, range.Last + 1 });
        _starts = [.. bounds.Where(bound => bound > FirstNonAscii).Append(FirstNonAscii).Distinct().Order()];
        _symbols = new int[_starts.Length];
        foreach (var set in sets.Where(set => set.Ranges is [.., { Last: >= FirstNonAscii }]))
        {
            var divided = new Dictionary<(int Symbol, bool IsInSet), int>();
            for (var i = 0; i < _starts.Length; i++)
            {
                var key = (_symbols[i], set.Contains(_starts[i]));
                divided.TryAdd(key, divided.Count);
                _symbols[i] = divided[key];
            }
        }

        _samples = [.. _starts.Zip(_symbols).DistinctBy(stretch => stretch.Second).Select(stretch => stretch.First)];
        if (_samples.Length > MostSymbols)
            throw new FormatException("it distinguishes too many characters");
    }

    /// <summary>The set as a .NET character class.</summary>
    public string Spell(CodePointSet set)
    {
        var ascii = set.Ranges.Where(range => range.First < FirstNonAscii)
            .Select(range => (range.First, Math.Min(range.Last, FirstNonAscii - 1)));
        var symbols = _samples.Index().Where(sample => set.Contains(sample.Item))
            .Select(sample => (FirstSymbol + sample.Index, FirstSymbol + sample.Index));

        var text = new StringBuilder();
        foreach (var (first, last) in new CodePointSet(ascii.Concat(symbols)).Ranges)
            text.Append(CultureInfo.InvariantCulture, $@"\u{first:x4}-\u{last:x4}");

        // .NET has no empty class, so this is a character that encoded input never holds.
        return text.Length == 0 ? @"\u0080" : $"[{text}]";
    }

    /// <summary>One character for each code point.</summary>
    public ReadOnlySpan<char> Encode(ReadOnlySpan<char> text)
    {
        if (Ascii.IsValid(text))
            return text;

        var encoded = new char[text.Length];
        var length = 0;
        for (var offset = 0; offset < text.Length; offset += CodePoints.Width(text, offset))
        {
            var codePoint = CodePoints.At(text, offset);
            encoded[length++] = (char)(codePoint < FirstNonAscii ? codePoint : FirstSymbol + SymbolOf(codePoint));
        }

        return encoded.AsSpan(0, length);
    }

    private int SymbolOf(int codePoint)
    {
        var found = Array.BinarySearch(_starts, codePoint);
        return _symbols[found < 0 ? ~found - 1 : found];
    }
}

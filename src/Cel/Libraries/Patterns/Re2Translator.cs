namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>A .NET pattern over an alphabet, and how many characters it has with its repetitions written out.</summary>
internal sealed record Translation(string Pattern, Alphabet Alphabet, long Size);

/// <summary>
/// Rewrites an RE2 pattern so that .NET gives it RE2's meaning. Nothing is passed through: what RE2 refuses, such as
/// lookaround and backreferences, throws FormatException.
/// </summary>
internal sealed class Re2Translator
{
    private const int MostRepetitions = 1_000;
    private const int DeepestGroup = 50;
    private const int LargestSize = 10_000;

    private readonly Re2Reader _reader;

    /// <summary>Each is .NET syntax, or a set that can be spelled only once all sets are known.</summary>
    private readonly List<(string Syntax, CodePointSet? Set)> _parts = [];
    private Flags _flags;

    private Re2Translator(string pattern) => _reader = new Re2Reader(pattern);

    [Flags]
    private enum Flags
    {
        IgnoreCase = 1,
        Multiline = 2,
        DotAll = 4,
        Ungreedy = 8,
    }

    public static Translation Translate(string pattern)
    {
        var translator = new Re2Translator(pattern);
        var size = translator.ReadAlternatives(depth: 0);
        if (!translator._reader.Rest.IsEmpty)
            throw new FormatException("unexpected ')'");

        var alphabet = new Alphabet(translator._parts.Select(part => part.Set).OfType<CodePointSet>().ToHashSet());
        var spelled = translator._parts.Select(part => part.Set is null ? part.Syntax : alphabet.Spell(part.Set));
        return new Translation(string.Concat(spelled), alphabet, size);
    }

    private long ReadAlternatives(int depth)
    {
        var total = 0L;

        // The size of what a repetition would apply to; null where none may follow.
        long? last = null;
        while (_reader.Rest is [not ')', ..])
        {
            if (TryReadRepetition() is { } count)
            {
                total += (last ?? throw new FormatException("a repetition has nothing to repeat")) * (count - 1);
                last = null;
            }
            else
            {
                var partCount = _parts.Count;
                var size = ReadTerm(depth, ref total);
                last = _parts.Count > partCount ? size : last;
                total += size ?? 0;
            }

            if (total > LargestSize)
                throw new FormatException("it is too large");
        }

        return total;
    }

    /// <summary>Gives the size of a term that can be repeated, and null for any other.</summary>
    private long? ReadTerm(int depth, ref long total)
    {
        if (_reader.Accept("("))
            return ReadGroup(depth + 1);
        if (_reader.Accept("|"))
        {
            _parts.Add(("|", null));
            return null;
        }

        if (_reader.Accept(@"\Q"))
        {
            var start = _parts.Count;
            while (!_reader.Rest.IsEmpty && !_reader.Accept(@"\E"))
                _parts.Add(("", Re2Reader.Single(_reader.ReadCodePoint(), Has(Flags.IgnoreCase))));
            total += Math.Max(0, _parts.Count - start - 1);
        }
        else if (TryReadAnchor() is { } anchor)
        {
            _parts.Add(($"(?:{anchor})", null));
        }
        else
        {
            var dot = Has(Flags.DotAll) ? NamedClasses.Any : NamedClasses.AnyButNewline;
            _parts.Add(("", _reader.Accept(".") ? dot : _reader.ReadSet(Has(Flags.IgnoreCase))));
        }

        return 1;
    }

    private string? TryReadAnchor()
    {
        if (_reader.Accept("^"))
            return Has(Flags.Multiline) ? "(?m:^)" : @"\A";
        if (_reader.Accept("$"))
            return Has(Flags.Multiline) ? "(?m:$)" : @"\z";
        return Array.Find([@"\A", @"\z", @"\b", @"\B"], _reader.Accept);
    }

    private long? ReadGroup(int depth)
    {
        if (depth > DeepestGroup)
            throw new FormatException("its groups are nested too deeply");
        if (_reader.Rest is ['?', '=' or '!', ..] or ['?', '<', '=' or '!', ..])
            throw new FormatException("RE2 has no lookahead or lookbehind");

        var outer = _flags;
        if (_reader.Accept("?P<") || _reader.Accept("?<"))
        {
            if (_reader.ReadUntil(">") is var name && (name == "" || !name.All(c => char.IsAsciiLetterOrDigit(c) || c == '_')))
                throw new FormatException("invalid group name");
        }
        else if (_reader.Accept("?") && ReadFlags() == ')')
        {
            return null;
        }

        _parts.Add(("(?:", null));
        var size = ReadAlternatives(depth);
        _parts.Add((_reader.Accept(")") ? ")" : throw new FormatException("missing ')'"), null));
        _flags = outer;
        return Math.Max(size, 1);
    }

    /// <summary>Applies flags such as <c>i-s</c>, and gives the ':' or ')' that ends them.</summary>
    private int ReadFlags()
    {
        var isClearing = false;
        while (true)
        {
            var letter = _reader.ReadCodePoint();
            if (letter is ':' or ')')
                return letter;
            if (letter == '-' && !isClearing && _reader.Rest is not [':' or ')', ..])
            {
                isClearing = true;
                continue;
            }

            var flag = letter switch
            {
                'i' => Flags.IgnoreCase,
                'm' => Flags.Multiline,
                's' => Flags.DotAll,
                'U' => Flags.Ungreedy,
                _ => throw new FormatException("invalid group syntax; the flags are i, m, s and U"),
            };
            _flags = isClearing ? _flags & ~flag : _flags | flag;
        }
    }

    /// <summary>Gives how many copies of its operand the repetition stands for.</summary>
    private int? TryReadRepetition()
    {
        var (length, copies) = _reader.Rest is ['*' or '+' or '?', ..] ? (1, 1) : MeasureBraces(_reader.Rest);
        if (length == 0)
            return null;

        var syntax = _reader.Rest[..length].ToString();
        _reader.Skip(length);
        _parts.Add((_reader.Accept("?") != Has(Flags.Ungreedy) ? syntax + "?" : syntax, null));
        return copies;
    }

    /// <summary>A length of zero if the text does not start with a count; a brace is then an ordinary character.</summary>
    private static (int Length, int Copies) MeasureBraces(ReadOnlySpan<char> text)
    {
        if (text is not ['{', .. var rest] || !Digits.TryParseCanonical(Digits.Take(ref rest), out var fewest))
            return default;

        var most = fewest;
        if (rest is [',', ..])
        {
            rest = rest[1..];
            if (rest is not ['}', ..] && !Digits.TryParseCanonical(Digits.Take(ref rest), out most))
                return default;
        }

        if (rest is not ['}', ..])
            return default;
        return fewest <= most && most <= MostRepetitions
            ? (text.Length - rest.Length + 1, Math.Max((int)most, 1))
            : throw new FormatException($"a repetition count must be in order and at most {MostRepetitions}");
    }

    private bool Has(Flags flag) => (_flags & flag) != 0;
}

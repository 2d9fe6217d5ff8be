using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>Compiles RE2 syntax to instructions. Throws FormatException for a pattern that cannot be used.</summary>
internal sealed class Re2Compiler
{
    private const int DeepestGroup = 100;

    private static readonly (string Syntax, Operation Plain, Operation Multiline)[] Anchors =
    [
        ("^", Operation.TextStart, Operation.LineStart),
        ("$", Operation.TextEnd, Operation.LineEnd),
        (@"\A", Operation.TextStart, Operation.TextStart),
        (@"\z", Operation.TextEnd, Operation.TextEnd),
        (@"\b", Operation.WordBoundary, Operation.WordBoundary),
        (@"\B", Operation.NoWordBoundary, Operation.NoWordBoundary),
    ];

    private readonly Re2Reader _reader;
    private readonly CostMeter _cost;
    private readonly List<Instruction> _code = [];
    private Flags _flags;

    private Re2Compiler(string pattern, CostMeter cost) => (_reader, _cost) = (new Re2Reader(pattern, cost), cost);

    [Flags]
    private enum Flags
    {
        IgnoreCase = 1,
        Multiline = 2,
        DotAll = 4,
        Ungreedy = 8,
    }

    public static Instruction[] Compile(string pattern, CostMeter cost)
    {
        var compiler = new Re2Compiler(pattern, cost);
        compiler.ReadAlternatives(depth: 0);
        return compiler._reader.Rest.IsEmpty ? [.. compiler._code] : throw new FormatException("unexpected ')'");
    }

    private void ReadAlternatives(int depth)
    {
        var exits = new List<int>();
        for (var start = ReadSequence(depth); _reader.Accept("|"); start = ReadSequence(depth))
        {
            _code.Insert(start, Instruction.Fork(1, _code.Count - start + 2));
            exits.Add(_code.Count);
            _code.Add(default);
        }

        foreach (var exit in exits)
            _code[exit] = new Instruction(Operation.Jump, _code.Count - exit);
    }

    /// <summary>Gives the index at which its code starts.</summary>
    private int ReadSequence(int depth)
    {
        var start = _code.Count;
        int? operandStart = null;
        while (_reader.Rest is [not (')' or '|'), ..])
        {
            if (Repetition.TryRead(_reader) is not { } repetition)
            {
                operandStart = ReadTerm(depth) ?? operandStart;
                continue;
            }

            Repeat(operandStart ?? throw new FormatException("a repetition has nothing to repeat"), repetition);
            operandStart = null;
        }

        return start;
    }

    private void Repeat(int start, Repetition repetition)
    {
        Instruction[] operand = [.. _code[start..]];
        var size = (operand.Length + 1) * repetition.Copies;
        if (start + size > CelLimits.PatternSize || !_cost.Charge(size / 2))
            throw new FormatException("it is too large");

        _code.RemoveRange(start, operand.Length);
        repetition.Write(_code, operand, isGreedy: _reader.Accept("?") == Has(Flags.Ungreedy));
    }

    /// <summary>Gives where the code starts that a repetition would apply to; null if the term has none.</summary>
    private int? ReadTerm(int depth)
    {
        var start = _code.Count;
        if (_reader.Accept("("))
            return ReadGroup(depth + 1) ? start : null;
        if (_reader.Accept(@"\Q"))
        {
            while (!_reader.Rest.IsEmpty && !_reader.Accept(@"\E"))
                _code.Add(Instruction.Consume(_reader.Single(_reader.ReadCodePoint(), Has(Flags.IgnoreCase))));
            return _code.Count > start ? _code.Count - 1 : null;
        }

        foreach (var (syntax, plain, multiline) in Anchors)
        {
            if (!_reader.Accept(syntax))
                continue;
            _code.Add(new Instruction(Has(Flags.Multiline) ? multiline : plain));
            return start;
        }

        var dot = Has(Flags.DotAll) ? NamedClasses.Any : NamedClasses.AnyButNewline;
        _code.Add(Instruction.Consume(_reader.Accept(".") ? dot : _reader.ReadSet(Has(Flags.IgnoreCase))));
        return start;
    }

    /// <summary>False if the parentheses only set flags.</summary>
    private bool ReadGroup(int depth)
    {
        if (depth > DeepestGroup)
            throw new FormatException("its groups are nested too deeply");
        if (_reader.Rest is ['?', '=' or '!', ..] or ['?', '<', '=' or '!', ..])
            throw new FormatException("RE2 has no lookahead or lookbehind");

        var outer = _flags;
        if (_reader.Accept("?P<") || _reader.Accept("?<"))
        {
            var name = _reader.ReadUntil(">");
            if (name == "" || !name.All(NamedClasses.IsWordCharacter))
                throw new FormatException("invalid group name");
        }
        else if (_reader.Accept("?") && ReadFlags() == ')')
        {
            return false;
        }

        ReadAlternatives(depth);
        _flags = outer;
        return _reader.Accept(")") ? true : throw new FormatException("missing ')'");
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

    private bool Has(Flags flag) => (_flags & flag) != 0;
}

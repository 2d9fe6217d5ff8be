namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>One of <c>* + ? {n} {n,} {n,m}</c>. Without a most, there is no upper bound.</summary>
internal readonly record struct Repetition(int Fewest, int? Most)
{
    private const int HighestCount = 1_000;

    /// <summary>How many copies of the operand it takes.</summary>
    public int Copies => Most ?? Math.Max(Fewest, 1);

    /// <summary>Null if none stands here. A brace that starts no count is an ordinary character.</summary>
    public static Repetition? TryRead(Re2Reader reader)
    {
        if (reader.Accept("*"))
            return new(0, null);
        if (reader.Accept("+"))
            return new(1, null);
        if (reader.Accept("?"))
            return new(0, 1);
        if (reader.Rest is not ['{', .. var rest] || !Digits.TryParseCanonical(Digits.Take(ref rest), out var fewest))
            return null;

        var (most, isOpen) = (fewest, rest is [',', '}', ..]);
        if (rest is [',', ..])
        {
            rest = rest[1..];
            if (!isOpen && !Digits.TryParseCanonical(Digits.Take(ref rest), out most))
                return null;
        }

        if (rest is not ['}', ..])
            return null;
        reader.Skip(reader.Rest.Length - rest.Length + 1);
        return fewest <= most && most <= HighestCount
            ? new Repetition((int)fewest, isOpen ? null : (int)most)
            : throw new FormatException($"repetition counts must be in order and at most {HighestCount}");
    }

    public void Write(List<Instruction> code, Instruction[] operand, bool isGreedy)
    {
        for (var i = 0; i < Fewest; i++)
            code.AddRange(operand);

        // x* is written as (x+)?, which keeps the order of preference right when x can be empty.
        var loopLength = Most is null ? 1 : 0;
        for (var left = Copies - Fewest; left > 0; left--)
        {
            code.Add(Instruction.Fork(1, (left * (operand.Length + 1)) + loopLength, isGreedy));
            code.AddRange(operand);
        }

        if (Most is null)
            code.Add(Instruction.Fork(-operand.Length, 1, isGreedy));
    }
}

namespace PolicyGate.Cel.Libraries.Patterns;

internal enum Operation : byte
{
    /// <summary>Takes one code point of the set.</summary>
    Consume,

    /// <summary>Goes on at both targets, preferring the first.</summary>
    Fork,
    Jump,
    TextStart,
    TextEnd,
    LineStart,
    LineEnd,
    WordBoundary,
    NoWordBoundary,
}

/// <summary>
/// A state of a Thompson automaton. Targets are relative, so a run of instructions can be copied anywhere. Running
/// past the last instruction is a match.
/// </summary>
internal readonly record struct Instruction(
    Operation Operation,
    int First = 1,
    int Second = 0,
    CodePointSet? Set = null
)
{
    public static Instruction Consume(CodePointSet set) => new(Operation.Consume, Set: set);

    public static Instruction Fork(int more, int less, bool isGreedy = true) =>
        isGreedy ? new(Operation.Fork, more, less) : new(Operation.Fork, less, more);
}

namespace PolicyGate.Cel.Values;

/// <summary>The bounds that keep any expression, over any data, within finite time, memory and stack.</summary>
internal static class CelLimits
{
    public const int SourceLength = 100_000;

    /// <summary>The height of the syntax tree. A chain of <c>&amp;&amp;</c> or <c>||</c> is one level.</summary>
    public const int Nesting = 250;

    /// <summary>The summed heights of programs that are running inside one another through lazy variables.</summary>
    public const int EvaluationDepth = 1_000;

    /// <summary>How far equality, formatting and flattening descend into a value.</summary>
    public const int ValueDepth = 256;

    public const long DefaultCost = 1_000_000;

    /// <summary>What one compilation may spend on constants and patterns. The rest is left to run time.</summary>
    public const long FoldingCost = 250_000;

    public const int PatternLength = 20_000;

    /// <summary>The instructions of a regular expression, with its repetitions written out.</summary>
    public const int PatternSize = 50_000;

    /// <summary>The parts of a type that the checker follows. An object is one part.</summary>
    public const int TypeSize = 128;

    /// <summary>How many problems the checker reports in one expression.</summary>
    public const int TypeProblems = 10;

    public const int JsonLength = 4 * 1024 * 1024;

    public const int DisplayLength = 1_000;
}

using System.Text;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>Unicode's simple case folding, which <c>(?i)</c> applies.</summary>
internal static class CaseFolding
{
    private const int LastCasedCodePoint = 0x1ffff;

    /// <summary>Every code point that has other cases, in order, and all of its cases.</summary>
    private static readonly (int[] CodePoints, int[][] Cases) Table = Build();

    public static CodePointSet WithOtherCases(CodePointSet set, CostMeter cost)
    {
        var ranges = set.Ranges.ToList();
        foreach (var (first, last) in set.Ranges)
        {
            var found = Array.BinarySearch(Table.CodePoints, first);
            for (var i = found < 0 ? ~found : found; i < Table.CodePoints.Length && Table.CodePoints[i] <= last; i++)
            {
                cost.Charge(1);
                ranges.AddRange(Table.Cases[i].Where(c => c < first || c > last).Select(c => (c, c)));
            }
        }

        return new CodePointSet(ranges);
    }

    private static (int[] CodePoints, int[][] Cases) Build()
    {
        var entries = Enumerable
            .Range(0, LastCasedCodePoint)
            .Where(c => Rune.IsValid(c) && Fold(c) != c)
            .GroupBy(Fold, (folded, others) => others.Append(folded).ToArray())
            .SelectMany(cases => cases.Select(c => (CodePoint: c, Cases: cases)))
            .OrderBy(entry => entry.CodePoint)
            .ToList();
        return ([.. entries.Select(entry => entry.CodePoint)], [.. entries.Select(entry => entry.Cases)]);
    }

    // .NET's invariant casing leaves out the long s.
    private static int Fold(int codePoint) =>
        codePoint == 0x17f ? 's' : Rune.ToLowerInvariant(Rune.ToUpperInvariant(new Rune(codePoint))).Value;
}

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>A set of code points, as sorted ranges that neither overlap nor touch.</summary>
internal sealed class CodePointSet
{
    public const int Highest = 0x10ffff;

    public CodePointSet(params IEnumerable<(int First, int Last)> ranges)
    {
        var merged = new List<(int First, int Last)>();
        foreach (var range in ranges.Order())
        {
            if (merged.Count > 0 && range.First <= merged[^1].Last + 1)
                merged[^1] = (merged[^1].First, Math.Max(merged[^1].Last, range.Last));
            else
                merged.Add(range);
        }

        Ranges = [.. merged];
    }

    public (int First, int Last)[] Ranges { get; }

    /// <summary>From the first and last character of each range, as in <c>"09az"</c>.</summary>
    public static CodePointSet FromBounds(string bounds) =>
        new(bounds.Chunk(2).Select(pair => ((int)pair[0], (int)pair[1])));

    public bool Contains(int codePoint)
    {
        for (int low = 0, high = Ranges.Length - 1; low <= high;)
        {
            var middle = (low + high) / 2;
            if (codePoint < Ranges[middle].First)
                high = middle - 1;
            else if (codePoint > Ranges[middle].Last)
                low = middle + 1;
            else
                return true;
        }

        return false;
    }

    public CodePointSet Complement()
    {
        var firsts = Ranges.Select(range => range.Last + 1).Prepend(0);
        var lasts = Ranges.Select(range => range.First - 1).Append(Highest);
        return new CodePointSet(firsts.Zip(lasts).Where(gap => gap.First <= gap.Second));
    }
}

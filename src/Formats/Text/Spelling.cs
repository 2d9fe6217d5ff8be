namespace PolicyGate.Formats.Text;

internal static class Spelling
{
    /// <summary>The end of a sentence that refuses a word: the nearest right one, or else all of them.</summary>
    public static string Hint(string word, IEnumerable<string> known) =>
        Nearest(word, known) is { } nearest
            ? $"did you mean {Prose.Quote(nearest)}?"
            : $"expected one of {Prose.List(known)}";

    /// <summary>What to add to a CEL error. Nothing if there is no suggestion.</summary>
    public static string Suggest(string? suggestion) => suggestion is null ? "" : $"; did you mean '{suggestion}'?";

    /// <summary>The nearest word, ignoring case, within one edit for every three letters or the least that is given.</summary>
    public static string? Nearest(string word, IEnumerable<string> known, int leastEdits = 2)
    {
        if (word.Length > 100)
            return null;
        var limit = Math.Max(leastEdits, word.Length / 3);
        return known
            .Where(candidate => Math.Abs(candidate.Length - word.Length) <= limit)
            .Select(candidate => (candidate, distance: Edits(word.ToLowerInvariant(), candidate.ToLowerInvariant())))
            .Where(pair => pair.distance <= limit)
            .OrderBy(pair => pair.distance)
            .Select(pair => pair.candidate)
            .FirstOrDefault();
    }

    /// <summary>Whether two words are within so many edits, ignoring case.</summary>
    public static bool IsWithin(int edits, string word, string known) =>
        Math.Abs(word.Length - known.Length) <= edits
        && word.Length <= 253
        && Edits(word.ToLowerInvariant(), known.ToLowerInvariant()) <= edits;

    /// <summary>Counts insertions, deletions, substitutions and swaps of neighbours.</summary>
    private static int Edits(string from, string to)
    {
        var table = new int[from.Length + 1, to.Length + 1];
        for (var i = 0; i <= from.Length; i++)
        {
            for (var j = 0; j <= to.Length; j++)
            {
                if (i == 0 || j == 0)
                {
                    table[i, j] = i + j;
                    continue;
                }

                var best = Math.Min(table[i - 1, j], table[i, j - 1]) + 1;
                best = Math.Min(best, table[i - 1, j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1));
                var swapped = i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1];
                table[i, j] = swapped ? Math.Min(best, table[i - 2, j - 2] + 1) : best;
            }
        }

        return table[from.Length, to.Length];
    }
}

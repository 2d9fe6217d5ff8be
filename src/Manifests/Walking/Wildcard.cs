namespace PolicyGate.Manifests.Walking;

/// <summary>Shell wildcards, matched in a time that no pattern can make exponential.</summary>
internal static class Wildcard
{
    /// <summary>
    /// Takes <c>*</c>, <c>?</c>, <c>[a-z]</c> and a backslash. A slash is a character like any other.
    /// </summary>
    public static bool Matches(string pattern, string text) =>
        Matches(pattern.Length, text.Length, at => pattern[at] == '*', (at, index) => Step(pattern, at, text[index]));

    /// <summary>The same for each name of a path, where <c>**</c> stands for any number of names.</summary>
    public static bool MatchesPath(string[] pattern, string[] names) =>
        Matches(
            pattern.Length,
            names.Length,
            at => pattern[at] == "**",
            (at, index) => Matches(pattern[at], names[index]) ? at + 1 : 0
        );

    /// <summary>The names of a pattern before its first wildcard.</summary>
    public static string PlainPart(string pattern) =>
        string.Join('/', pattern.Split('/').TakeWhile(name => !name.AsSpan().ContainsAny('*', '?', '[')));

    /// <summary>After a mismatch, only the last star need take one more.</summary>
    private static bool Matches(int patternLength, int length, Func<int, bool> isStar, Func<int, int, int> step)
    {
        var (at, index, afterStar, taken) = (0, 0, -1, 0);
        while (index < length)
        {
            if (at < patternLength && isStar(at))
                (afterStar, taken) = (++at, index);
            else if (at < patternLength && step(at, index) is > 0 and var next)
                (at, index) = (next, index + 1);
            else if (afterStar >= 0)
                (at, index) = (afterStar, ++taken);
            else
                return false;
        }

        while (at < patternLength && isStar(at))
            at++;
        return at == patternLength;
    }

    /// <summary>Where the pattern goes on if it takes the character here, and otherwise 0.</summary>
    private static int Step(string pattern, int at, char character) =>
        pattern[at] switch
        {
            '?' => at + 1,
            '[' => StepOverSet(pattern, at + 1, character),
            '\\' => at + 1 < pattern.Length && pattern[at + 1] == character ? at + 2 : 0,
            var plain => plain == character ? at + 1 : 0,
        };

    private static int StepOverSet(string pattern, int at, char character)
    {
        var negated = at < pattern.Length && pattern[at] is '!' or '^';
        var (first, found) = (negated ? ++at : at, false);
        for (; at < pattern.Length && (pattern[at] != ']' || at == first); at++)
        {
            var low = pattern[at] == '\\' && at + 1 < pattern.Length ? pattern[++at] : pattern[at];
            var high =
                at + 2 < pattern.Length && pattern[at + 1] == '-' && pattern[at + 2] != ']' ? pattern[at += 2] : low;
            found |= low <= character && character <= high;
        }

        return at < pattern.Length && found != negated ? at + 1 : 0;
    }
}

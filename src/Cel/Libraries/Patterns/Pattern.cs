using System.Text.RegularExpressions;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>A compiled RE2 pattern, which matches in time linear in the input. Thread-safe.</summary>
internal sealed class Pattern
{
    /// <summary>The engine builds its states as it meets them, which for a contrived pattern takes far longer than
    /// it is charged for.</summary>
    private static readonly TimeSpan Backstop = TimeSpan.FromSeconds(2);

    private readonly Regex _regex;
    private readonly Alphabet _alphabet;
    private readonly long _weight;

    /// <summary>Throws FormatException for a pattern that cannot be used.</summary>
    public Pattern(string source)
    {
        var translation = Re2Translator.Translate(source);
        try
        {
            _regex = new Regex(translation.Pattern, RegexOptions.NonBacktracking, Backstop);
        }
        catch (NotSupportedException)
        {
            throw new FormatException("it is too large");
        }

        _alphabet = translation.Alphabet;
        _weight = 1 + (Math.Max(source.Length, translation.Size / 4) / 4);
    }

    public CelValue Matches(ReadOnlySpan<char> text, CostMeter cost)
    {
        try
        {
            return Charge(text.Length, cost) ? _regex.IsMatch(_alphabet.Encode(text)) : cost.Error;
        }
        catch (RegexMatchTimeoutException)
        {
            return TimedOut(cost);
        }
    }

    /// <summary>The list of matches. As in RE2, an empty match right after another match is not one.</summary>
    public CelValue FindAll(string text, long limit, CostMeter cost)
    {
        if (!Charge(text.Length, cost))
            return cost.Error;

        var found = new List<CelValue>();
        var encoded = _alphabet.Encode(text);
        var (previousEnd, index, offset) = (-1, 0, 0);
        try
        {
            for (var matches = _regex.EnumerateMatches(encoded); found.Count != limit && matches.MoveNext();)
            {
                var (start, end) = (matches.Current.Index, matches.Current.Index + matches.Current.Length);

                // To be sure that a match is complete, the engine may have read all of the remaining text.
                if (!cost.Charge(1 + ((encoded.Length - end) / 256)))
                    return cost.Error;
                if (end != previousEnd)
                    found.Add(text[OffsetOf(start)..OffsetOf(end)]);
                previousEnd = end;
            }
        }
        catch (RegexMatchTimeoutException)
        {
            return TimedOut(cost);
        }

        return CelValue.FromList([.. found]);

        int OffsetOf(int codePointIndex)
        {
            for (; index < codePointIndex; index++)
                offset += CodePoints.Width(text, offset);
            return offset;
        }
    }

    private static CelValue TimedOut(CostMeter cost) => cost.Abort("a regular expression took too long");

    private bool Charge(int length, CostMeter cost) => cost.Charge((1 + (length / 10)) * _weight);
}

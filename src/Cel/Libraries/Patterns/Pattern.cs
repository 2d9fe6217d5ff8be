using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>A compiled RE2 pattern. Immutable.</summary>
internal sealed class Pattern(Instruction[] code)
{
    private const int CostPerCharacter = 3;

    /// <summary>A <see cref="CelKind.Pattern"/> value, or an error. A budget is charged once for each.</summary>
    public static CelValue Compile(string source, CostMeter cost, CelDialect dialect = CelDialect.Rules)
    {
        if (source.Length > CelLimits.PatternLength)
            return CelValue.Error($"a regular expression cannot be longer than {CelLimits.PatternLength} characters");
        if (cost.Patterns.TryGetValue(source, out var pattern))
            return pattern;
        if (!cost.Charge(10 + (CostPerCharacter * source.Length)))
            return cost.Error;

        try
        {
            pattern = CelValue.FromObject(K.Pattern, new Pattern(Re2Compiler.Compile(source, cost)));
        }
        catch (FormatException problem)
        {
            cost.Charge(100);
            pattern =
                problem is UnknownClassException && dialect == CelDialect.Server
                    ? CelValue.Undecided(problem.Message)
                    : CelValue.Error($"invalid regular expression '{Errors.Excerpt(source)}': {problem.Message}");
        }

        return cost.IsExceeded ? cost.Error : cost.Patterns[source] = pattern;
    }

    public bool Matches(ReadOnlySpan<char> text, CostMeter cost)
    {
        using var matcher = new Matcher(code, text, cost);
        return matcher.Find(0, stopsEarly: true) is not null;
    }

    /// <summary>A negative limit means no limit. As in RE2, an empty match right after another is not one.</summary>
    public CelValue[] FindAll(string text, long limit, CostMeter cost)
    {
        using var matcher = new Matcher(code, text, cost);
        var found = new List<CelValue>();
        var (from, previousEnd) = (0, -1);
        while (found.Count != limit && cost.Charge(1) && matcher.Find(from, stopsEarly: false) is var (start, end))
        {
            if (end != previousEnd)
                found.Add(text[start..end]);
            (from, previousEnd) = (end > start ? end : end + CodePoints.Width(text, end), end);
        }

        return [.. found];
    }
}

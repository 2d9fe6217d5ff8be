using System.Collections.Concurrent;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>
/// Compiles patterns and keeps a bounded number for the whole process. Each budget pays once for each pattern whether
/// it was kept or not, so a verdict never depends on earlier requests.
/// </summary>
internal static class PatternCache
{
    private const int Capacity = 128;
    private const int BaseCost = 1_000;
    private const int CostPerCharacter = 20;

    private static readonly ConcurrentDictionary<string, CelValue> Kept = new(StringComparer.Ordinal);

    /// <summary>A value of the kind <see cref="CelKind.Pattern"/>, or an error.</summary>
    public static CelValue Compile(string source, CostMeter cost)
    {
        if (source.Length > CelLimits.PatternLength)
            return CelValue.Error($"invalid regular expression: it is longer than {CelLimits.PatternLength} characters");
        if (cost.Patterns.TryGetValue(source, out var pattern))
            return pattern;
        if (!cost.Charge(BaseCost + (CostPerCharacter * source.Length)))
            return cost.Error;

        if (!Kept.TryGetValue(source, out pattern))
        {
            if (Kept.Count >= Capacity)
                Kept.Clear();
            pattern = Kept.GetOrAdd(source, Build);
        }

        return cost.Patterns[source] = pattern;
    }

    private static CelValue Build(string source)
    {
        try
        {
            return CelValue.FromObject(K.Pattern, new Pattern(source));
        }
        catch (FormatException problem)
        {
            return CelValue.Error($"invalid regular expression '{Errors.Excerpt(source)}': {problem.Message}");
        }
    }
}

using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary><c>matches</c>, <c>find</c> and <c>findAll</c>, each for a compiled pattern and for a string.</summary>
internal static class PatternFunctions
{
    private delegate CelValue Search(Pattern pattern, ReadOnlySpan<CelValue> arguments, CostMeter cost);

    public static void Register(FunctionTable table, CelDialect dialect)
    {
        foreach (var kind in (CelKind[])[K.Pattern, K.String])
        {
            table.Either("matches", [K.String, kind], Compiled(Matches, dialect));
            table.Member("find", [K.String, kind], Compiled(Find, dialect));
            table.Member("findAll", [K.String, kind], Compiled(FindAll, dialect));
            table.Member("findAll", [K.String, kind, K.Int], Compiled(FindAll, dialect));
        }
    }

    private static FunctionBody Compiled(Search search, CelDialect dialect) =>
        (a, cost) =>
        {
            var pattern = a[1].Kind == K.Pattern ? a[1] : Pattern.Compile(a[1].Text, cost, dialect);
            return pattern.IsError ? pattern : search(pattern.As<Pattern>(), a, cost);
        };

    private static CelValue Matches(Pattern pattern, ReadOnlySpan<CelValue> a, CostMeter cost) =>
        pattern.Matches(a[0].Chars(stackalloc char[JsonText.BufferLength]), cost);

    private static CelValue Find(Pattern pattern, ReadOnlySpan<CelValue> a, CostMeter cost) =>
        pattern.FindAll(a[0].Text, 1, cost) is [var first] ? first : "";

    private static CelValue FindAll(Pattern pattern, ReadOnlySpan<CelValue> a, CostMeter cost) =>
        CelValue.FromList(pattern.FindAll(a[0].Text, a.Length > 2 ? a[2].Int : -1, cost));
}

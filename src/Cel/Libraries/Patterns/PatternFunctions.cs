using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary><c>matches</c>, <c>find</c> and <c>findAll</c>, each for a compiled pattern and for a string.</summary>
internal static class PatternFunctions
{
    private delegate CelValue Search(Pattern pattern, ReadOnlySpan<CelValue> arguments, CostMeter cost);

    public static void Register(FunctionTable table)
    {
        foreach (var kind in (CelKind[])[K.Pattern, K.String])
        {
            table.Either("matches", [K.String, kind], Compiled((pattern, a, cost) =>
                pattern.Matches(a[0].Chars(stackalloc char[JsonText.BufferLength]), cost)));
            table.Member("find", [K.String, kind], Compiled((pattern, a, cost) =>
                pattern.FindAll(a[0].Text, 1, cost) is { Kind: K.List, List: { Count: 1 } found } ? found[0] : ""));
            table.Member("findAll", [K.String, kind], Compiled((pattern, a, cost) => pattern.FindAll(a[0].Text, -1, cost)));
            table.Member("findAll", [K.String, kind, K.Int], Compiled((pattern, a, cost) =>
                pattern.FindAll(a[0].Text, a[2].Int, cost)));
        }
    }

    private static FunctionBody Compiled(Search search) => (a, cost) =>
    {
        var pattern = a[1].Kind == K.Pattern ? a[1] : PatternCache.Compile(a[1].Text, cost);
        return pattern.IsError ? pattern : search(pattern.As<Pattern>(), a, cost);
    };
}

using PolicyGate.Cel.Libraries.Server;
using PolicyGate.Cel.Libraries.Strings;
using PolicyGate.Cel.Syntax;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cel.Checking;

/// <summary>Checks lists and maps that are written out, and the API server's rules for them.</summary>
internal static class LiteralTypes
{
    public static CelType Of(TypeChecker checker, Aggregate aggregate) => Of(checker, aggregate, []);

    /// <summary>The API server holds a template and arguments that are both written out against each other.</summary>
    public static CelType OfFormat(TypeChecker checker, Call call)
    {
        var outer = checker.MayMixTypes;
        checker.MayMixTypes = true;
        List<Operand> values = [];
        var template = CallTypes.Typed(checker, call.Target!);
        var list = call.Arguments[0] is Aggregate { IsMap: false } written ? written : null;
        var arguments = list is null
            ? CallTypes.Typed(checker, call.Arguments[0])
            : new(list, Of(checker, list, values));
        checker.MayMixTypes = outer;

        if (template.Text is { } text && list is not null && FormatProblem(text, values) is { } problem)
            checker.Report(call.Offset, () => $"format: {problem}");
        return CallTypes.Apply(checker, call.Offset, call.Name, isMember: true, template, arguments);
    }

    private static CelType Of(TypeChecker checker, Aggregate aggregate, List<Operand> values)
    {
        var (keys, items) = (CelType.Nothing, CelType.Nothing);
        foreach (var entry in aggregate.Entries)
        {
            if (entry.Key is not null)
                keys = Join(checker, keys, CallTypes.Typed(checker, entry.Key));
            var value = CallTypes.Typed(checker, entry.Value);
            values.Add(value);
            items = Join(checker, items, entry.IsOptional ? value with { Type = ContentOf(checker, value) } : value);
        }

        return aggregate.IsMap ? CelType.MapOf(keys, items) : CelType.ListOf(items);
    }

    private static CelType ContentOf(TypeChecker checker, Operand entry) =>
        OverloadMatch.Resolve(Signatures.Of("value", isMember: true), [entry.Type], checker.Dialect)
        ?? checker.Report(
            entry.Expression.Offset,
            () => $"an entry with ? needs an optional, not {entry.Type}; remove the ?"
        );

    private static CelType Join(TypeChecker checker, CelType earlier, Operand next)
    {
        if (!checker.IsServer)
            return CelType.Union(earlier, next.Type);
        if (!checker.MayMixTypes && !TypeRelations.AreSame(earlier, next.Type, nothingFits: true))
        {
            checker.Report(
                next.Expression.Offset,
                () => $"Kubernetes does not let a literal mix {earlier} and {next.Type}; put each entry in dyn(…)"
            );
            return earlier;
        }

        return TypeRelations.Unify(earlier, next.Type) ?? CelType.Dyn;
    }

    private static string? FormatProblem(ReadOnlySpan<char> template, List<Operand> values)
    {
        var count = 0;
        while (Interpolation.TakeClause(ref template) is var (verb, _))
        {
            if (verb == '\0')
            {
                return count == values.Count
                    ? null
                    : $"the template has {Prose.Count(count, "clause")} for {Prose.Count(values.Count, "argument")}";
            }

            if (verb != '%' && count++ < values.Count && !Takes(verb, values[count - 1]))
                return $"%{verb} does not take {values[count - 1].Type}; convert the value, or use another clause";
        }

        return Interpolation.ClauseRule;
    }

    private static bool Takes(char verb, Operand value) =>
        value.Expression is Aggregate { Entries: [_, ..] } && value.Type.Item is { } item && verb == 's'
            ? Takes(verb, item)
            : Takes(verb, value.Type);

    private static bool Takes(char verb, CelType type) =>
        type.IsDyn || type.IsNothing || (type.Fields is null && ServerInterpolation.Takes(verb, type.Kind));
}

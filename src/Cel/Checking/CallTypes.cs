using PolicyGate.Cel.Compilation;
using PolicyGate.Cel.Syntax;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Checking;

/// <summary>An argument or operand, with its type.</summary>
internal sealed record Operand(Expression Expression, CelType Type)
{
    public string? Text => Expression is Literal { Value: { Kind: CelKind.String } value } ? value.Text : null;
}

/// <summary>Checks operators, indexing and function calls.</summary>
internal static class CallTypes
{
    public static CelType Of(TypeChecker checker, Indexing indexing)
    {
        Operand[] operands = [Typed(checker, indexing.Target), Typed(checker, indexing.Index)];
        return !checker.IsServer && operands[1].Text is { } key
            ? checker.Select(indexing.Index.Offset, operands[0].Type, key, indexing.IsOptional)
            : Apply(checker, indexing.Offset, indexing.IsOptional ? "[?]" : "[]", isMember: false, operands);
    }

    public static CelType Of(TypeChecker checker, Call call)
    {
        if (call is { Target: null, Name: "&&" or "||" })
        {
            foreach (var operand in call.Arguments)
                checker.RequireBool(operand, checker.TypeOf(operand), call.Name);
            return CelType.Bool;
        }

        var (name, receiver) = Calls.Resolve(call);
        if (checker.IsServer && name == "format")
            return LiteralTypes.OfFormat(checker, call);

        List<Operand> operands = receiver is null ? [] : [Typed(checker, receiver)];
        foreach (var argument in call.Arguments)
            operands.Add(Typed(checker, argument));
        return (checker.IsServer ? null : InRule(checker, call, operands))
            ?? Apply(checker, call.Offset, name, receiver is not null, [.. operands]);
    }

    public static Operand Typed(TypeChecker checker, Expression expression) =>
        new(expression, checker.TypeOf(expression));

    public static CelType Apply(TypeChecker checker, int offset, string name, bool isMember, params Operand[] operands)
    {
        var overloads = Signatures.Of(name, isMember);
        var types = Array.ConvertAll(operands, operand => operand.Type);
        return OverloadMatch.Resolve(overloads, types, checker.Dialect)
            ?? checker.Report(offset, () => Advice.OnCall(name, overloads, operands, checker.Dialect));
    }

    /// <summary>The calls of which a rule's types tell more than a signature can. Null for the others.</summary>
    private static CelType? InRule(TypeChecker checker, Call call, List<Operand> operands)
    {
        switch (call.Name, operands)
        {
            case ("orValue" or "or", [{ Type: var plain }, _])
                when !OverloadMatch.Fits(CelType.AnyOptional, plain, checker.Dialect):
                checker.Report(call.Offset, () => Advice.OnPlain(call.Name, plain), ProblemKind.NotOptional);
                return plain;

            // A stand-in of another type must not hide a mistake about the value that it stands in for.
            case ("orValue", [{ Type: { Kind: CelKind.Optional, Item: { } content } }, var fallback])
                when !content.IsNothing && !TypeRelations.MayEqual(content, fallback.Type):
                return CelType.Union(
                    Array.ConvertAll(content.Members, each => each with { Fallback = fallback.Expression })
                );
            case ("==" or "!=" or "in", [var left, var right])
                when TestsFallback(left, right) || TestsFallback(right, left):
                return CelType.Bool;
            case ("in", [{ Text: { } key } field, var owner])
                when Array.TrueForAll(owner.Type.Members, each => each.Fields is not null):
                checker.Select(field.Expression.Offset, owner.Type, key, isOptional: false);
                return CelType.Bool;
            default:
                return null;
        }
    }

    /// <summary>As in <c>spec.?runAsUser.orValue('') == ''</c>, which asks whether the field is absent.</summary>
    private static bool TestsFallback(Operand value, Operand other) =>
        Array.Exists(
            value.Type.Members,
            member =>
                member.Fallback is { } fallback
                && (
                    (fallback, other.Expression) is not (Literal x, Literal y)
                    || Equality.Holds(x.Value, y.Value, new CostMeter())
                )
        );
}

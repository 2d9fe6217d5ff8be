using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary><c>exists</c>, which true decides, or <c>all</c>, which false does. That outweighs errors.</summary>
internal sealed class QuantifierNode(Loop loop, Node predicate, bool decisive) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        if (!Iteration.TryEvaluateRange(loop, activation, out var range))
            return range;

        CelValue undecided = !decisive;
        for (var iteration = new Iteration(loop, range, activation); iteration.MoveNext();)
        {
            var value = predicate.Evaluate(activation);
            if (value.Kind == CelKind.Bool && value.IsTrue == decisive)
                return decisive;
            if (value.Kind != CelKind.Bool && (!undecided.IsError || value.IsUndecided))
                undecided = Conditions.Error(loop, value);
        }

        return undecided;
    }
}

internal sealed class ExistsOneNode(Loop loop, Node predicate) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        if (!Iteration.TryEvaluateRange(loop, activation, out var range))
            return range;

        var matches = 0L;
        for (var iteration = new Iteration(loop, range, activation); iteration.MoveNext();)
        {
            var value = predicate.Evaluate(activation);
            if (value.Kind != CelKind.Bool)
                return Conditions.Error(loop, value);
            matches += value.Int;
        }

        return matches == 1;
    }
}

internal static class Conditions
{
    /// <summary>The error for a macro's condition that did not give a bool.</summary>
    public static CelValue Error(Loop loop, in CelValue value) =>
        value.IsError
            ? value
            : CelValue.Error($"no such overload: the condition of '{loop.Macro}' is {value.TypeName}, not bool");
}

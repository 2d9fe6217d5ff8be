using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary>A chain of <c>||</c> or <c>&amp;&amp;</c>. A decisive operand outweighs errors on either side.</summary>
internal sealed class JunctionNode(Node[] operands, bool decisive) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        CelValue undecided = !decisive;

        // Constant operands cost nothing themselves.
        activation.Cost.Charge(operands.Length / 16);
        foreach (var operand in operands)
        {
            var value = operand.Evaluate(activation);
            if (value.Kind == CelKind.Bool)
            {
                if (value.IsTrue == decisive)
                    return decisive;
            }
            else if (!undecided.IsError || value.IsUndecided)
            {
                undecided = Errors.NoOverload(decisive ? "||" : "&&", value);
            }
        }

        return undecided;
    }
}

internal sealed class NotNode(Node operand) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        activation.Cost.Charge(1);
        var value = operand.Evaluate(activation);
        return value.Kind == CelKind.Bool ? !value.IsTrue : Errors.NoOverload("!", value);
    }
}

internal sealed class ConditionalNode(Node condition, Node whenTrue, Node whenFalse) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        var value = condition.Evaluate(activation);
        return value.Kind == CelKind.Bool
            ? (value.IsTrue ? whenTrue : whenFalse).Evaluate(activation)
            : Errors.NoOverload("?:", value);
    }
}

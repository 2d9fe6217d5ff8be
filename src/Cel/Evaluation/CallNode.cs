using System.Runtime.CompilerServices;
using PolicyGate.Cel.Libraries;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary>Evaluates all arguments, the receiver first, and calls the overload that fits their types.</summary>
internal sealed class CallNode(string name, Overload[] overloads, Node[] arguments) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        var buffer = default(Buffer);
        var values = ((Span<CelValue>)buffer)[..arguments.Length];
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = arguments[i].Evaluate(activation);
            if (values[i].IsError)
                return values[i];
        }

        var cost = activation.Cost;
        foreach (var overload in overloads)
        {
            if (overload.Accepts(values))
                return cost.Charge(overload.CostOf(values)) ? overload.Body(values, cost) : cost.Error;
        }

        cost.Charge(1);
        return Errors.NoOverload(name, values);
    }

    [InlineArray(Overload.MostParameters)]
    private struct Buffer
    {
        private CelValue _first;
    }
}

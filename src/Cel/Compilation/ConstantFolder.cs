using System.Diagnostics;
using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Compilation;

/// <summary>Evaluates at compile time what depends on no variable, within a budget of its own.</summary>
internal sealed class ConstantFolder : CelActivation
{
    public ConstantFolder() => Cost.Limit = CelLimits.FoldingCost;

    /// <summary>A constant if all of the node's inputs are, or else the node. An error is a constant too.</summary>
    public Node Fold(Node node, params Node[] inputs)
    {
        if (!inputs.All(input => input is ConstantNode))
            return node;

        var value = Run(node, height: 1, localCount: 0);
        return Cost.IsExceeded ? node : new ConstantNode(value);
    }

    public override CelValue Resolve(int slot) => throw new UnreachableException();
}

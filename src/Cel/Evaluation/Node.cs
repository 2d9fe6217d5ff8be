using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary>
/// A step of a compiled program. Nodes are immutable and return errors as values. One that does a bounded amount of
/// work may ignore an exceeded meter; one that loops or allocates must stop.
/// </summary>
internal abstract class Node
{
    public abstract CelValue Evaluate(CelActivation activation);
}

internal sealed class ConstantNode(CelValue value) : Node
{
    public CelValue Value => value;

    public override CelValue Evaluate(CelActivation activation) => value;
}

internal sealed class VariableNode(int slot) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        activation.Cost.Charge(1);
        var value = activation.Resolve(slot);

        // The host may have kept this error from before the meter was reset.
        if (value.IsLimitError)
            activation.Cost.Abort(value.ErrorMessage);
        return value;
    }
}

/// <summary>A variable that a macro binds.</summary>
internal sealed class LocalNode(int index) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        activation.Cost.Charge(1);
        return activation.GetLocal(index);
    }
}

/// <summary><c>cel.bind</c>. An error in the value matters only if the body uses it.</summary>
internal sealed class BindNode(int local, Node value, Node body) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        activation.Cost.Charge(1);
        activation.SetLocal(local, value.Evaluate(activation));
        return body.Evaluate(activation);
    }
}

using PolicyGate.Cel.Libraries.Kubernetes;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary><c>==</c>, or <c>!=</c>.</summary>
internal sealed class EqualityNode(Node left, Node right, bool whenEqual) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        var x = left.Evaluate(activation);
        if (x.IsError)
            return x;
        var y = right.Evaluate(activation);
        return y.IsError ? y : Equality.Holds(x, y, activation.Cost) == whenEqual;
    }
}

/// <summary>The API server's <c>==</c>, by which a value of one of its libraries fails against another type.</summary>
internal sealed class ServerEqualityNode(Node left, Node right, bool whenEqual) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        var x = left.Evaluate(activation);
        var y = x.IsError ? x : right.Evaluate(activation);
        if (y.IsError)
            return y;

        var isForeign = y.Kind != x.Kind || (y.Kind == CelKind.Quantity && y.As<Quantity>().IsSum);
        if (x.Kind > CelKind.Optional && isForeign && !y.IsNull)
            return whenEqual ? Errors.NoOverload("==", x, y) : true;
        return Equality.Holds(x, y, activation.Cost) == whenEqual;
    }
}

/// <summary><c>in</c> with a constant list of strings.</summary>
internal sealed class StringSetNode(Node item, IEnumerable<string> members) : Node
{
    private readonly HashSet<string>.AlternateLookup<ReadOnlySpan<char>> _members = members
        .ToHashSet(StringComparer.Ordinal)
        .GetAlternateLookup<ReadOnlySpan<char>>();

    public override CelValue Evaluate(CelActivation activation)
    {
        var value = item.Evaluate(activation);
        if (value.Kind != CelKind.String)
            return value.IsError ? value : false;

        var text = value.Chars(stackalloc char[JsonText.BufferLength]);
        return activation.Cost.ChargeText(10 + text.Length) && _members.Contains(text);
    }
}

using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary>
/// <c>orValue</c>, or <c>or</c>. The alternative is evaluated only if it is needed. The API server
/// passes on a value that is no optional.
/// </summary>
internal sealed class AlternativeNode(Node optional, Node alternative, bool unwraps, CelDialect dialect) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        activation.Cost.Charge(1);
        var value = optional.Evaluate(activation);
        if (value.Kind != CelKind.Optional)
            return dialect == CelDialect.Server ? value : Errors.NoOverload(unwraps ? "orValue" : "or", value);
        if (value.HasContent)
            return unwraps ? value.Content : value;

        var other = alternative.Evaluate(activation);
        return unwraps || other.Kind == CelKind.Optional || dialect == CelDialect.Server
            ? other
            : Errors.NoOverload("or", value, other);
    }
}

/// <summary><c>optMap</c>, or <c>optFlatMap</c>.</summary>
internal sealed class OptionalMapNode(string name, Node optional, int local, Node body) : Node
{
    private readonly bool _wraps = name == "optMap";

    public override CelValue Evaluate(CelActivation activation)
    {
        activation.Cost.Charge(1);
        var value = optional.Evaluate(activation);
        if (value.Kind != CelKind.Optional)
            return Errors.NoOverload(name, value);
        if (!value.HasContent)
            return value;

        activation.SetLocal(local, value.Content);
        var result = body.Evaluate(activation);
        if (_wraps && !result.IsError)
            return CelValue.Some(result);
        return result.Kind == CelKind.Optional ? result : Errors.NoOverload(name, value, result);
    }
}

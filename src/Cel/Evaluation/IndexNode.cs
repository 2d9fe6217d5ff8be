using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary><c>target[index]</c> and <c>target[?index]</c>, where the index is not a constant string.</summary>
internal sealed class IndexNode(Node target, Node index, bool isOptional, CelDialect dialect) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        var container = target.Evaluate(activation);
        var optional = isOptional || container.Kind == CelKind.Optional;
        if (container.Kind == CelKind.Optional)
        {
            if (!container.HasContent)
                return container;
            container = container.Content;
        }

        if (container.IsError)
            return container;
        var key = index.Evaluate(activation);
        if (key.IsError)
            return key;
        if (!activation.Cost.Charge(1))
            return activation.Cost.Error;

        activation.Reach(container.Json);
        CelValue item;
        if (container.Kind == CelKind.Map)
        {
            if (!container.Map.TryGetValue(key, activation.Cost, out item))
                return optional ? CelValue.None : Errors.NoSuchKey(key);
            if (optional && item.IsNull && container.LivesInJson && dialect == CelDialect.Rules)
                return CelValue.None;
        }
        else if (container.Kind == CelKind.List && Numbers.Narrow(key) is { Kind: CelKind.Int, Int: var position })
        {
            if (position < 0 || position >= container.List.Count)
                return optional ? CelValue.None : Errors.OutOfRange(position);
            activation.Cost.Charge(container.LivesInJson ? position / JsonFields.StepsPerUnit : 0);
            item = container.List[(int)position];
        }
        else
        {
            return (dialect == CelDialect.Server ? optional : isOptional) && container.Kind != CelKind.List
                ? CelValue.None
                : Errors.NoOverload("[]", container, key);
        }

        activation.Reach(item.Json);
        return optional && !item.IsError ? CelValue.Some(item) : item;
    }
}

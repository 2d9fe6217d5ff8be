using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary>The value of a list element or map entry, which is left out if it is marked optional and empty.</summary>
internal readonly record struct Element(Node Value, bool IsOptional)
{
    public bool TryEvaluate(CelActivation activation, out CelValue value)
    {
        value = Value.Evaluate(activation);
        if (!IsOptional)
            return true;
        if (value.Kind == CelKind.Optional && !value.HasContent)
            return false;
        value = value.Kind == CelKind.Optional ? value.Content : Errors.NoOverload("?", value);
        return true;
    }
}

internal sealed class ListNode(Element[] elements) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        if (!activation.Cost.Charge(1 + elements.Length))
            return activation.Cost.Error;

        var items = new CelValue[elements.Length];
        var count = 0;
        foreach (var element in elements)
        {
            if (!element.TryEvaluate(activation, out var item))
                continue;
            if (item.IsError)
                return item;
            items[count++] = item;
        }

        return CelValue.FromList(count == items.Length ? items : items[..count]);
    }
}

internal sealed class MapNode(Node[] keys, Element[] values, CelDialect dialect) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        if (!activation.Cost.Charge(10 + keys.Length))
            return activation.Cost.Error;

        var entries = new MapEntries();
        for (var i = 0; i < keys.Length; i++)
        {
            var key = keys[i].Evaluate(activation);
            if (key.IsError)
                return key;
            if (
                values[i].TryEvaluate(activation, out var value)
                && entries.Put(key, value, activation.Cost, replaces: dialect == CelDialect.Server) is { } error
            )
            {
                return error;
            }
        }

        return CelValue.FromEntries(entries);
    }
}

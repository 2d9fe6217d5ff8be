using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary>What a <see cref="TransformNode"/> makes of the values that it computes.</summary>
internal enum Collect
{
    List,

    /// <summary>A map from each key or index to its value.</summary>
    MapValues,

    /// <summary>One map out of the entries of all values.</summary>
    MapEntries,
}

/// <summary><c>map</c>, <c>filter</c> and the <c>transform</c> macros. The first error ends them.</summary>
internal sealed class TransformNode(Loop loop, Node? filter, Node transform, Collect collect) : Node
{
    public override CelValue Evaluate(CelActivation activation)
    {
        if (!Iteration.TryEvaluateRange(loop, activation, out var range))
            return range;

        List<CelValue>? items = null;
        var entries = collect == Collect.List ? null : new MapEntries();
        for (var iteration = new Iteration(loop, range, activation); iteration.MoveNext();)
        {
            var keep = filter?.Evaluate(activation) ?? true;
            if (keep.Kind != CelKind.Bool)
                return Conditions.Error(loop, keep);
            if (!keep.IsTrue)
                continue;

            var value = transform.Evaluate(activation);
            if (value.IsError)
                return value;
            activation.Cost.Charge(1);
            if (entries is null)
                (items ??= []).Add(value);
            else if (Put(entries, iteration.First, value, activation.Cost) is { } error)
                return error;
        }

        return entries is null ? CelValue.FromList(items?.ToArray() ?? []) : CelValue.FromEntries(entries);
    }

    private CelValue? Put(MapEntries entries, in CelValue key, in CelValue value, CostMeter cost)
    {
        if (collect == Collect.MapValues)
            return entries.Put(key, value, cost);
        if (value.Kind != CelKind.Map)
            return Errors.NoOverload(loop.Macro, value);

        foreach (var entry in value.Map)
        {
            if (entries.Put(entry.Key, entry.Value, cost) is { } error)
                return error;
        }

        return null;
    }
}

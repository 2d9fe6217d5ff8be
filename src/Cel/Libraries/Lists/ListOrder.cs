using System.Numerics;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Lists;

/// <summary>The list functions that order elements.</summary>
internal static class ListOrder
{
    private static readonly Comparer<CelValue> ByValue = Comparer<CelValue>.Create(
        (x, y) => Ordering.Compare(x, y).GetValueOrDefault()
    );

    /// <summary>Sorts a list by a second list that holds the key of each element.</summary>
    public static Overload SortByKeys { get; } =
        new([K.List, K.List], (a, cost) => Sort("sortBy", a[0].List, a[1].List, cost));

    public static void Register(FunctionTable table)
    {
        table.Member("sort", [K.List], (a, cost) => Sort("sort", a[0].List, a[0].List, cost));
        OnOrdered("isSorted", items => items.Zip(items.Skip(1), ByValue.Compare).All(order => order <= 0));
        OnOrdered("min", items => items.Length > 0 ? items.Min(ByValue) : CelValue.Error("min of an empty list"));
        OnOrdered("max", items => items.Length > 0 ? items.Max(ByValue) : CelValue.Error("max of an empty list"));

        void OnOrdered(string name, Func<CelValue[], CelValue> body) =>
            table.Member(
                name,
                [K.List],
                (a, cost) =>
                {
                    var items = a[0].List.ToArray();
                    return Prepare(name, items, passes: 1, cost) ?? body(items);
                }
            );
    }

    /// <summary>Stable, so equal keys keep their order.</summary>
    public static CelValue Sort(string name, CelList list, CelList keyList, CostMeter cost)
    {
        var (items, keys) = (list.ToArray(), keyList.ToArray());
        return Prepare(name, keys, passes: 1 + BitOperations.Log2((uint)keys.Length), cost)
            ?? CelValue.FromList([
                .. Enumerable.Range(0, keys.Length).OrderBy(i => keys[i], ByValue).Select(i => items[i]),
            ]);
    }

    /// <summary>Charges for the comparisons and decodes each string once, or says why they have no order.</summary>
    private static CelValue? Prepare(string name, CelValue[] items, int passes, CostMeter cost)
    {
        foreach (ref var item in items.AsSpan())
        {
            if (!cost.Charge((1 + item.Weight) * passes))
                return cost.Error;
            if (item.Kind == K.String)
                item = item.Text;
            if (Ordering.Compare(items[0], item) is null)
                return Ordering.Error(name, items[0], item);
        }

        return null;
    }
}

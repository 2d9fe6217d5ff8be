using PolicyGate.Cel.Libraries.Core;
using PolicyGate.Cel.Libraries.Time;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Lists;

/// <summary>The list functions that need no order.</summary>
internal static class ListFunctions
{
    private const int LongestRange = 1_000_000;

    public static void Register(FunctionTable table)
    {
        table.Member(
            "indexOf",
            [K.List, K.Any],
            (a, cost) => Equality.IndexOf(a[0].List, a[1], cost),
            constantTime: true
        );
        table.Member("lastIndexOf", [K.List, K.Any], (a, cost) => LastIndexOf(a[0].List, a[1], cost));
        table.Member("sum", [K.List], (a, _) => Sum(a[0].List));
        table.Member("slice", [K.List, K.Int, K.Int], (a, _) => Slice(a[0].List, a[1].Int, a[2].Int));
        table.Member("flatten", [K.List], (a, cost) => Flatten(a[0].List, 1, cost));
        table.Member("flatten", [K.List, K.Int], (a, cost) => Flatten(a[0].List, a[1].Int, cost));
        table.Member("distinct", [K.List], (a, cost) => Distinct(a[0].List, cost));
        table.Member("reverse", [K.List], (a, _) => Reverse(a[0].List));
        table.Member("first", [K.List], (a, cost) => OptionalAt(a[0].List, 0, cost), constantTime: true);
        table.Member(
            "last",
            [K.List],
            (a, cost) => OptionalAt(a[0].List, a[0].List.Count - 1, cost),
            constantTime: true
        );
        table.Global("lists.range", [K.Int], (a, cost) => Range(a[0].Int, cost));
    }

    public static CelValue Range(long count, CostMeter cost)
    {
        if (count < 0)
            return CelValue.Error("lists.range: the length cannot be negative");
        if (count > LongestRange)
            return cost.Abort($"lists.range: the length cannot exceed {LongestRange}");
        return cost.Charge(count)
            ? CelValue.FromList([.. Enumerable.Range(0, (int)count).Select(index => CelValue.FromInt(index))])
            : cost.Error;
    }

    private static CelValue OptionalAt(CelList list, int index, CostMeter cost)
    {
        if (list.Count == 0)
            return CelValue.None;
        cost.Charge(index / JsonFields.StepsPerUnit);
        var item = list[index];
        return item.IsError ? item : CelValue.Some(item);
    }

    private static CelValue Reverse(CelList list)
    {
        var items = list.ToArray();
        Array.Reverse(items);
        return CelValue.FromList(items);
    }

    private static int LastIndexOf(CelList list, in CelValue wanted, CostMeter cost) =>
        Equality.IndexOf(Reverse(list).List, wanted, cost) is >= 0 and var fromEnd ? list.Count - 1 - fromEnd : -1;

    private static CelValue Sum(CelList list)
    {
        var kind = list.Count == 0 ? K.Int : list[0].Kind;
        var (exact, real) = (Int128.Zero, 0.0);
        foreach (var item in list)
        {
            if (item.Kind != kind || !(Numbers.IsNumber(kind) || kind == K.Duration))
                return Errors.NoOverload("sum", list[0], item);
            if (kind == K.Double)
                real += item.Double;
            else
                exact += Numbers.ToInteger(item);
        }

        return kind switch
        {
            K.Double => CelValue.FromDouble(real),
            K.Duration => Durations.FromNanos(exact),
            _ => Operators.Integer(kind, exact),
        };
    }

    private static CelValue Slice(CelList list, long start, long end) =>
        start >= 0 && start <= end && end <= list.Count
            ? CelValue.FromList(list.ToArray()[(int)start..(int)end])
            : CelValue.Error($"cannot slice from {start} to {end} in a list of {list.Count}");

    private static CelValue Flatten(CelList list, long levels, CostMeter cost)
    {
        if (levels < 0)
            return CelValue.Error("flatten: the depth cannot be negative");

        var flat = new List<CelValue>();
        return Add(list, 0) ? CelValue.FromList([.. flat]) : cost.Error;

        bool Add(CelList items, int depth)
        {
            foreach (var item in items)
            {
                if (!cost.Descend(depth))
                    return false;
                if (item.Kind != K.List || depth == levels)
                    flat.Add(item);
                else if (!Add(item.List, depth + 1))
                    return false;
            }

            return true;
        }
    }

    private static CelValue Distinct(CelList list, CostMeter cost)
    {
        var kept = new List<CelValue>();
        foreach (var item in list)
        {
            if (cost.IsExceeded)
                return cost.Error;
            if (!kept.Exists(earlier => Equality.Holds(earlier, item, cost)))
                kept.Add(item);
        }

        return CelValue.FromList([.. kept]);
    }
}

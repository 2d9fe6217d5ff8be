using PolicyGate.Cel.Libraries.Lists;
using PolicyGate.Cel.Libraries.Strings;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Server;

/// <summary>Where the API server's functions on strings and lists differ.</summary>
internal static class ServerSequences
{
    private delegate CelValue Search(string text, string part, long from, CostMeter cost);

    /// <summary>Unlike <c>min</c> and <c>max</c>, sorting does not mix kinds of number.</summary>
    public static Overload SortByKeys { get; } = new([K.List, K.List], (a, cost) => Sort("sortBy", a[0], a[1], cost));

    public static void Register(FunctionTable table)
    {
        table.Member(
            "format",
            [K.String, K.List],
            (a, cost) => new ServerInterpolation(cost).Format(a[0].Text, a[1].List)
        );
        table.Member("reverse", [K.String], (a, _) => Errors.NoOverload("reverse", a[0]));
        Searching("indexOf", StringSearch.IndexOf);
        Searching("lastIndexOf", (text, part, from, cost) => StringSearch.LastIndexOf(text, part, from, cost));

        table.Global("lists.range", [K.Int], (a, cost) => ListFunctions.Range(Math.Max(a[0].Int, 0), cost));
        table.Member("sort", [K.List], (a, cost) => Sort("sort", a[0], a[0], cost));
        table.Member("min", [K.List], (a, cost) => Extreme("min", a[0].List, -1, cost));
        table.Member("max", [K.List], (a, cost) => Extreme("max", a[0].List, 1, cost));
        table.Member("isSorted", [K.List], (a, cost) => IsSorted(a[0].List.ToArray(), cost));

        // A position past the end is no error, and an empty string is found anywhere at all.
        void Searching(string name, Search search) =>
            table.Member(
                name,
                [K.String, K.String, K.Int],
                (a, cost) =>
                    a[1].Text == "" ? a[2]
                    : a[2].Int >= CodePoints.Count(a[0].Text) ? -1
                    : search(a[0].Text, a[1].Text, a[2].Int, cost)
            );
    }

    private static CelValue Sort(string name, in CelValue list, in CelValue keys, CostMeter cost) =>
        keys.List.ToArray().DistinctBy(key => key.Kind).ToArray() is [var one, var other, ..]
            ? Errors.NoOverload(name, one, other)
            : ListOrder.Sort(name, list.List, keys.List, cost);

    /// <summary>An element that cannot be compared with the best so far is passed over.</summary>
    private static CelValue Extreme(string name, CelList list, int sign, CostMeter cost)
    {
        var items = list.ToArray();
        if (items.Length == 0)
            return CelValue.Error($"{name} of an empty list");
        return Unordered(name, items, cost)
            ?? items.Aggregate((best, item) => Math.Sign(Ordering.Compare(item, best) ?? 0) == sign ? item : best);
    }

    private static CelValue IsSorted(CelValue[] items, CostMeter cost) =>
        Unordered("isSorted", items, cost)
        ?? !items.Zip(items.Skip(1), (x, y) => Ordering.Compare(x, y) > 0).Contains(true);

    /// <summary>Charges for reading the elements. An error if one is of a type that has no order.</summary>
    private static CelValue? Unordered(string name, CelValue[] items, CostMeter cost)
    {
        foreach (var item in items)
        {
            if (!cost.Charge(1 + item.Weight))
                return cost.Error;
            if (item.Kind != K.Double && Ordering.Compare(item, item) is null)
                return Errors.NoOverload(name, item);
        }

        return null;
    }
}

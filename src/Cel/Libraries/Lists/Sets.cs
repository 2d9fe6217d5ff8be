using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Lists;

/// <summary>Lists compared as sets, by CEL's equality.</summary>
internal static class Sets
{
    public static void Register(FunctionTable table)
    {
        table.Global("sets.contains", [K.List, K.List], (a, cost) => Contains(a[0].List, a[1].List, cost));
        table.Global("sets.intersects", [K.List, K.List], (a, cost) => AnyIs(inSet: true, a[0].List, a[1].List, cost));
        table.Global(
            "sets.equivalent",
            [K.List, K.List],
            (a, cost) => Contains(a[0].List, a[1].List, cost) && Contains(a[1].List, a[0].List, cost)
        );
    }

    private static bool Contains(CelList set, CelList subset, CostMeter cost) =>
        !AnyIs(inSet: false, set, subset, cost);

    private static bool AnyIs(bool inSet, CelList set, CelList candidates, CostMeter cost)
    {
        foreach (var candidate in candidates)
        {
            if (Equality.IndexOf(set, candidate, cost) >= 0 == inSet)
                return true;
        }

        return false;
    }
}

using PolicyGate.Cel.Libraries.Time;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Core;

/// <summary>The optional functions that evaluate all their arguments.</summary>
internal static class Optionals
{
    public static void Register(FunctionTable table)
    {
        table.Global("optional.none", [], (_, _) => CelValue.None);
        table.Global("optional.of", [K.Any], (a, _) => CelValue.Some(a[0]), constantTime: true);
        table.Global(
            "optional.ofNonZeroValue",
            [K.Any],
            (a, _) => IsZero(a[0]) ? CelValue.None : CelValue.Some(a[0]),
            constantTime: true
        );
        table.Member("hasValue", [K.Optional], (a, _) => a[0].HasContent);
        table.Member(
            "value",
            [K.Optional],
            (a, _) => a[0].HasContent ? a[0].Content : CelValue.Error("the optional is empty")
        );
        table.Global("optional.unwrap", [K.List], (a, _) => Unwrap(a[0].List));
        table.Member("unwrapOpt", [K.List], (a, _) => Unwrap(a[0].List));
    }

    private static bool IsZero(in CelValue value) =>
        value.Kind switch
        {
            K.Null or K.Bool or K.Int or K.Uint or K.Duration => value.Int == 0,
            K.Double => value.Double == 0,
            K.String => Equality.OfStrings(value, ""),
            K.Bytes => value.Bytes.Length == 0,
            K.List => value.List.Count == 0,
            K.Map => value.Map.Count == 0,
            K.Timestamp => value is { Int: Timestamps.FirstSecond, Nanos: 0 },
            _ => false,
        };

    private static CelValue Unwrap(CelList list)
    {
        var present = new List<CelValue>();
        foreach (var item in list)
        {
            if (item.Kind != K.Optional)
                return Errors.NoOverload("unwrapOpt", item);
            if (item.HasContent)
                present.Add(item.Content);
        }

        return CelValue.FromList([.. present]);
    }
}

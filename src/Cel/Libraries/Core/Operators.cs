using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Core;

/// <summary>Arithmetic, concatenation, ordering, membership and <c>size</c>.</summary>
internal static class Operators
{
    public static void Register(FunctionTable table)
    {
        RegisterArithmetic(table);

        table.Global("+", [K.String, K.String], (a, _) => a[0].Text + a[1].Text);
        table.Global("+", [K.Bytes, K.Bytes], (a, _) => CelValue.FromBytes([.. a[0].Bytes, .. a[1].Bytes]));
        table.Global("+", [K.List, K.List], (a, _) => Concatenate(a[0], a[1]));

        Order("<", order => order < 0);
        Order("<=", order => order <= 0);
        Order(">", order => order > 0);
        Order(">=", order => order >= 0);

        table.Global(
            "in",
            [K.Any, K.List],
            (a, cost) => Equality.IndexOf(a[1].List, a[0], cost) >= 0,
            constantTime: true
        );
        table.Global("in", [K.Any, K.Map], (a, cost) => a[1].Map.TryGetValue(a[0], cost, out _), constantTime: true);

        table.Either("size", [K.List], (a, _) => a[0].List.Count, constantTime: true);
        table.Either("size", [K.Map], (a, _) => a[0].Map.Count);
        table.Either("size", [K.Bytes], (a, _) => a[0].Bytes.Length, constantTime: true);
        table.Either(
            "size",
            [K.String],
            (a, _) => CodePoints.Count(a[0].Chars(stackalloc char[JsonText.BufferLength]))
        );

        void Order(string symbol, Func<int, bool> holds) =>
            table.Global(
                symbol,
                [K.Any, K.Any],
                (a, _) => Ordering.Compare(a[0], a[1]) is { } order ? holds(order) : Ordering.Error(symbol, a[0], a[1])
            );
    }

    /// <summary>The exact result as an int or a uint, if it fits.</summary>
    public static CelValue Integer(CelKind kind, Int128 value)
    {
        if (kind == K.Uint)
            return value >= 0 && value <= ulong.MaxValue ? CelValue.FromUint((ulong)value) : Errors.Overflow;
        return value >= long.MinValue && value <= long.MaxValue ? (long)value : Errors.Overflow;
    }

    private static void RegisterArithmetic(FunctionTable table)
    {
        foreach (var kind in (CelKind[])[K.Int, K.Uint])
        {
            OnIntegers("+", kind, (x, y) => Integer(kind, x + y));
            OnIntegers("-", kind, (x, y) => Integer(kind, x - y));

            // A product of two uints that wraps around 128 bits turns negative, which is an overflow all the same.
            OnIntegers("*", kind, (x, y) => Integer(kind, x * y));
            OnIntegers("/", kind, (x, y) => y == 0 ? CelValue.Error("division by zero") : Integer(kind, x / y));
            OnIntegers("%", kind, (x, y) => Remainder(kind, x, y));
        }

        OnDoubles("+", (x, y) => x + y);
        OnDoubles("-", (x, y) => x - y);
        OnDoubles("*", (x, y) => x * y);
        OnDoubles("/", (x, y) => x / y);
        table.Global("-", [K.Int], (a, _) => Integer(K.Int, -(Int128)a[0].Int));
        table.Global("-", [K.Double], (a, _) => CelValue.FromDouble(-a[0].Double));

        void OnIntegers(string symbol, CelKind kind, Func<Int128, Int128, CelValue> apply) =>
            table.Global(symbol, [kind, kind], (a, _) => apply(Numbers.ToInteger(a[0]), Numbers.ToInteger(a[1])));

        void OnDoubles(string symbol, Func<double, double, double> apply) =>
            table.Global(symbol, [K.Double, K.Double], (a, _) => CelValue.FromDouble(apply(a[0].Double, a[1].Double)));
    }

    private static CelValue Remainder(CelKind kind, Int128 x, Int128 y)
    {
        if (y == 0)
            return CelValue.Error("modulus by zero");
        return x == long.MinValue && y == -1 ? Errors.Overflow : Integer(kind, x % y);
    }

    private static CelValue Concatenate(in CelValue left, in CelValue right)
    {
        var (leftCount, rightCount) = (left.List.Count, right.List.Count);
        if (leftCount == 0 || rightCount == 0)
            return leftCount == 0 ? right : left;

        var items = new CelValue[leftCount + rightCount];
        left.List.CopyTo(items);
        right.List.CopyTo(items.AsSpan(leftCount));
        return CelValue.FromList(items);
    }
}

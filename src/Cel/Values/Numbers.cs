namespace PolicyGate.Cel.Values;

/// <summary>Ints, uints and doubles lie on one number line.</summary>
internal static class Numbers
{
    public const double TwoTo63 = 9223372036854775808.0;
    public const double TwoTo64 = 18446744073709551616.0;

    public static bool IsNumber(CelKind kind) => kind is CelKind.Int or CelKind.Uint or CelKind.Double;

    public static double ToDouble(in CelValue number) =>
        number.Kind switch
        {
            CelKind.Int => number.Int,
            CelKind.Uint => number.Uint,
            _ => number.Double,
        };

    public static Int128 ToInteger(in CelValue integer) =>
        integer.Kind == CelKind.Uint ? (Int128)integer.Uint : integer.Int;

    /// <summary>Null if either is NaN. An integer is compared with a double as a double, as CEL specifies.</summary>
    public static int? Compare(in CelValue left, in CelValue right)
    {
        if (left.Kind != CelKind.Double && right.Kind != CelKind.Double)
            return ToInteger(left).CompareTo(ToInteger(right));

        var (x, y) = (ToDouble(left), ToDouble(right));
        return double.IsNaN(x) || double.IsNaN(y) ? null : x.CompareTo(y);
    }

    /// <summary>A whole number as an int, or a uint if it is too large for that. Other values are unchanged.</summary>
    public static CelValue Narrow(in CelValue value) =>
        value.Kind switch
        {
            CelKind.Uint when value.Int >= 0 => value.Int,
            CelKind.Double when double.IsInteger(value.Double) => value.Double switch
            {
                >= -TwoTo63 and < TwoTo63 => (long)value.Double,
                >= TwoTo63 and < TwoTo64 => CelValue.FromUint((ulong)value.Double),
                _ => value,
            },
            _ => value,
        };
}

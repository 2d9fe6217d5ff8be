namespace PolicyGate.Cel.Values;

/// <summary>The order of numbers, bools, strings, bytes, timestamps and durations.</summary>
internal static class Ordering
{
    /// <summary>Negative, zero or positive; null if the two have no order.</summary>
    public static int? Compare(in CelValue left, in CelValue right)
    {
        if (Numbers.IsNumber(left.Kind) && Numbers.IsNumber(right.Kind))
            return Numbers.Compare(left, right);
        if (left.Kind != right.Kind)
            return null;

        return left.Kind switch
        {
            CelKind.Bool or CelKind.Duration => left.Int.CompareTo(right.Int),
            CelKind.Timestamp => (left.Int, left.Nanos).CompareTo((right.Int, right.Nanos)),
            CelKind.String => CompareStrings(left, right),
            CelKind.Bytes => left.Bytes.AsSpan().SequenceCompareTo(right.Bytes),
            _ => null,
        };
    }

    /// <summary>Why <see cref="Compare"/> gave no order.</summary>
    public static CelValue Error(string function, in CelValue left, in CelValue right) =>
        Numbers.IsNumber(left.Kind) && Numbers.IsNumber(right.Kind)
            ? CelValue.Error("NaN cannot be ordered")
            : Errors.NoOverload(function, left, right);

    private static int CompareStrings(in CelValue left, in CelValue right) =>
        CodePoints.Compare(
            left.Chars(stackalloc char[JsonText.BufferLength]),
            right.Chars(stackalloc char[JsonText.BufferLength])
        );
}

using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Time;

/// <summary>Spans of time as 64-bit nanoseconds, which reach 292 years either way, as in Kubernetes.</summary>
internal static class Durations
{
    public const long Millisecond = 1_000_000;
    public const long Second = 1_000 * Millisecond;
    public const long Minute = 60 * Second;
    public const long Hour = 60 * Minute;

    public static CelValue FromNanos(Int128 nanos) =>
        nanos >= long.MinValue && nanos <= long.MaxValue
            ? CelValue.FromDuration((long)nanos)
            : CelValue.Error("duration out of range");

    /// <summary>The whole nanoseconds in a fraction of a unit, given the digits after the point.</summary>
    public static long Scale(ReadOnlySpan<char> fraction, long unit)
    {
        var nanos = 0L;
        for (var i = fraction.Length - 1; i >= 0; i--)
            nanos = (nanos + ((fraction[i] - '0') * unit)) / 10;
        return nanos;
    }

    /// <summary>Reads Go's notation, such as <c>1h30m</c> or <c>-1.5s</c>.</summary>
    public static CelValue Parse(string text)
    {
        var rest = text.AsSpan();
        var sign = Digits.TakeSign(ref rest);
        if (rest is "0")
            return CelValue.FromDuration(0);

        Int128 total = 0;
        do
        {
            var count = 0UL;
            if (
                !Digits.TryTakeDecimal(ref rest, out var whole, out var fraction)
                || (!whole.IsEmpty && !Digits.TryParse(whole, out count))
                || TakeUnit(ref rest) is not (> 0 and var unit)
            )
            {
                return Errors.Invalid("duration", text);
            }

            total += ((Int128)count * unit) + Scale(fraction, unit);
        } while (!rest.IsEmpty && total <= ulong.MaxValue);

        return FromNanos(sign * total);
    }

    private static long TakeUnit(ref ReadOnlySpan<char> text)
    {
        var length = text.IndexOfAnyInRange('.', '9') is >= 0 and var end ? end : text.Length;
        var unit = text[..length];
        text = text[length..];
        return unit switch
        {
            "ns" => 1,
            "us" or "\u00b5s" or "\u03bcs" => 1_000,
            "ms" => Millisecond,
            "s" => Second,
            "m" => Minute,
            "h" => Hour,
            _ => 0,
        };
    }
}

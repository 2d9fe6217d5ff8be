using System.Globalization;
using System.Text;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cel.Values;

/// <summary>The text of each value that holds no others.</summary>
internal static class ScalarText
{
    public static string Of(in CelValue value) =>
        value.Kind switch
        {
            CelKind.Null => "null",
            CelKind.Bool => value.IsTrue ? "true" : "false",
            CelKind.Int => value.Int.ToString(CultureInfo.InvariantCulture),
            CelKind.Uint => value.Uint.ToString(CultureInfo.InvariantCulture),
            CelKind.Double => General(value.Double),
            CelKind.String => value.Text,
            CelKind.Bytes => Encoding.UTF8.GetString(value.Bytes),
            CelKind.Timestamp => Instant(value),
            CelKind.Duration => (value.Int < 0 ? "-" : "")
                + $"{Math.Abs(value.Int / 1_000_000_000)}{Fraction(Math.Abs(value.Int % 1_000_000_000))}s",
            CelKind.Type => TypeNames.Of((CelKind)value.Int),
            _ => value.As<object>().ToString()!,
        };

    /// <summary>The shortest digits that read back as this finite number, without an exponent.</summary>
    public static string Positional(double number)
    {
        var (sign, digits, point) = DecimalDigits.Of(number);
        if (point <= 0)
            return $"{sign}0.{new string('0', -point)}{digits}";
        return sign + (point >= digits.Length ? digits.PadRight(point, '0') : digits.Insert(point, "."));
    }

    /// <summary>Go's <c>%g</c>, which is what <c>string(double)</c> gives in Kubernetes.</summary>
    private static string General(double number)
    {
        if (!double.IsFinite(number))
        {
            return double.IsNaN(number) ? "NaN"
                : number > 0 ? "+Inf"
                : "-Inf";
        }

        var (sign, digits, point) = DecimalDigits.Of(number);
        if (point is > -4 and <= 6)
            return Positional(number);
        var mantissa = digits.Length > 1 ? digits.Insert(1, ".") : digits;
        return string.Create(CultureInfo.InvariantCulture, $"{sign}{mantissa}e{point - 1:+00;-00}");
    }

    private static string Instant(in CelValue timestamp)
    {
        var clock = DateTime.UnixEpoch.Ticks + (timestamp.Int * TimeSpan.TicksPerSecond);
        var offset = TimeSpan.FromSeconds(timestamp.ZoneOffset);
        if (clock + offset.Ticks < 0 || clock + offset.Ticks > DateTime.MaxValue.Ticks)
            offset = TimeSpan.Zero;
        var zone = offset == TimeSpan.Zero ? "Z" : $"{(offset.Ticks < 0 ? '-' : '+')}{offset:hh\\:mm}";
        return $"{new DateTime(clock + offset.Ticks):s}{Fraction(timestamp.Nanos)}{zone}";
    }

    private static string Fraction(long nanos) => nanos == 0 ? "" : $".{nanos:D9}".TrimEnd('0');
}

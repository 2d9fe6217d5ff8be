using System.Globalization;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Time;

/// <summary>Instants of the years 1 to 9999, to the nanosecond.</summary>
internal static class Timestamps
{
    public const long FirstSecond = -62_135_596_800;
    private const long LastSecond = 253_402_300_799;

    public static Int128 ToNanos(in CelValue timestamp) => ((Int128)timestamp.Int * Durations.Second) + timestamp.Nanos;

    public static CelValue FromNanos(Int128 unixNanos)
    {
        var sinceFirst = unixNanos - ((Int128)FirstSecond * Durations.Second);
        var (seconds, nanos) = Int128.DivRem(sinceFirst, Durations.Second);
        return sinceFirst >= 0 && seconds <= LastSecond - FirstSecond
            ? CelValue.FromTimestamp((long)seconds + FirstSecond, (int)nanos)
            : CelValue.Error("timestamp out of range");
    }

    /// <summary>Reads RFC 3339.</summary>
    public static CelValue Parse(string text)
    {
        const int ClockLength = 19;
        const string Layout = "yyyy-MM-dd'T'HH:mm:ss";
        if (text.Length <= ClockLength || !TryParseExact(text.AsSpan(0, ClockLength), Layout, out var clock))
            return Invalid(text);

        var rest = text.AsSpan(ClockLength);
        var nanos = 0L;
        if (rest is ['.', >= '0' and <= '9', ..])
        {
            rest = rest[1..];
            nanos = Durations.Scale(Digits.Take(ref rest), Durations.Second);
        }

        var offset = 0;
        if (rest is not "Z" && !(rest is ['+' or '-', _, _, ':', _, _] && TryParseOffset(rest, out offset)))
            return Invalid(text);
        var seconds = new DateTimeOffset(clock, TimeSpan.Zero).ToUnixTimeSeconds() - offset;
        return FromNanos(((Int128)seconds * Durations.Second) + nanos);
    }

    public static bool TryParseExact(ReadOnlySpan<char> text, string layout, out DateTime value) =>
        DateTime.TryParseExact(text, layout, CultureInfo.InvariantCulture, DateTimeStyles.None, out value);

    /// <summary>The seconds by which a zone, named by IANA or written as an offset, is ahead of UTC.</summary>
    public static bool TryGetOffset(string zone, long unixSeconds, CostMeter cost, out int offset)
    {
        offset = 0;
        if (zone.Contains(':'))
            return TryParseOffset(zone, out offset);
        if (zone is "" or "UTC")
            return true;

        // The name becomes part of a path in the system's zone database, and looking for it may read files.
        var isName =
            zone.Length <= 64
            && char.IsAsciiLetter(zone[0])
            && zone.All(c => char.IsAsciiLetterOrDigit(c) || c is '/' or '_' or '-' or '+');
        if (!isName || !TimeZoneInfo.TryFindSystemTimeZoneById(zone, out var found))
        {
            cost.Charge(1_000);
            return false;
        }

        cost.Charge(10);
        offset = (int)found.GetUtcOffset(DateTimeOffset.FromUnixTimeSeconds(unixSeconds)).TotalSeconds;
        return true;
    }

    public static bool TryParseOffset(ReadOnlySpan<char> text, out int seconds)
    {
        seconds = 0;
        var sign = Digits.TakeSign(ref text);
        if (
            !Digits.TryParse(Digits.Take(ref text), out var hours)
            || text is not [':', .. var rest]
            || !Digits.TryParse(rest, out var minutes)
            || hours > 23
            || minutes > 59
        )
        {
            return false;
        }

        seconds = sign * (int)((hours * 60) + minutes) * 60;
        return true;
    }

    private static CelValue Invalid(string text) => Errors.Invalid("RFC 3339 timestamp", text);
}

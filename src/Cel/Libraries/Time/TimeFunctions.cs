using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Time;

/// <summary>Making timestamps and durations, their arithmetic, and their fields.</summary>
internal static class TimeFunctions
{
    /// <summary>The Gregorian calendar repeats after this many days, weekdays included.</summary>
    private const long DaysIn400Years = 146_097;

    public static void Register(FunctionTable table)
    {
        table.Global("timestamp", [K.String], (a, _) => Timestamps.Parse(a[0].Text));
        table.Global("timestamp", [K.Int], (a, _) => Timestamps.FromNanos((Int128)a[0].Int * Durations.Second));
        table.Global("timestamp", [K.Timestamp], (a, _) => a[0]);
        table.Global("duration", [K.String], (a, _) => Durations.Parse(a[0].Text));
        table.Global("duration", [K.Duration], (a, _) => a[0]);

        table.Global("+", [K.Timestamp, K.Duration], (a, _) => Timestamps.FromNanos(Nanos(a[0]) + Nanos(a[1])));
        table.Global("+", [K.Duration, K.Timestamp], (a, _) => Timestamps.FromNanos(Nanos(a[0]) + Nanos(a[1])));
        table.Global("+", [K.Duration, K.Duration], (a, _) => Durations.FromNanos(Nanos(a[0]) + Nanos(a[1])));
        table.Global("-", [K.Timestamp, K.Duration], (a, _) => Timestamps.FromNanos(Nanos(a[0]) - Nanos(a[1])));
        table.Global("-", [K.Timestamp, K.Timestamp], (a, _) => Durations.FromNanos(Nanos(a[0]) - Nanos(a[1])));
        table.Global("-", [K.Duration, K.Duration], (a, _) => Durations.FromNanos(Nanos(a[0]) - Nanos(a[1])));

        Calendar("getFullYear", (clock, skippedYears) => clock.Year + skippedYears);
        Calendar("getMonth", (clock, _) => clock.Month - 1);
        Calendar("getDate", (clock, _) => clock.Day);
        Calendar("getDayOfMonth", (clock, _) => clock.Day - 1);
        Calendar("getDayOfWeek", (clock, _) => (int)clock.DayOfWeek);
        Calendar("getDayOfYear", (clock, _) => clock.DayOfYear - 1);
        Calendar("getHours", (clock, _) => clock.Hour);
        Calendar("getMinutes", (clock, _) => clock.Minute);
        Calendar("getSeconds", (clock, _) => clock.Second);
        Calendar("getMilliseconds", (clock, _) => clock.Millisecond);

        table.Member("getHours", [K.Duration], (a, _) => a[0].Int / Durations.Hour);
        table.Member("getMinutes", [K.Duration], (a, _) => a[0].Int / Durations.Minute);
        table.Member("getSeconds", [K.Duration], (a, _) => a[0].Int / Durations.Second);
        table.Member("getMilliseconds", [K.Duration], (a, _) => a[0].Int / Durations.Millisecond);

        void Calendar(string name, Func<DateTime, int, int> field)
        {
            table.Member(name, [K.Timestamp], (a, _) => Read(a[0], 0, field));
            table.Member(
                name,
                [K.Timestamp, K.String],
                (a, cost) =>
                    Timestamps.TryGetOffset(a[1].Text, a[0].Int, cost, out var offset)
                        ? Read(a[0], offset, field)
                        : Errors.Invalid("time zone", a[1])
            );
        }
    }

    private static Int128 Nanos(in CelValue time) => time.Kind == K.Timestamp ? Timestamps.ToNanos(time) : time.Int;

    /// <summary>An offset can reach the years 0 and 10000, which DateTime lacks, so this shifts 400 years.</summary>
    private static int Read(in CelValue timestamp, int offset, Func<DateTime, int, int> field)
    {
        var cycles = timestamp.Int < 0 ? -1 : 1;
        var seconds = timestamp.Int + offset - (cycles * DaysIn400Years * TimeSpan.SecondsPerDay);
        var clock = DateTime.UnixEpoch.AddTicks((seconds * TimeSpan.TicksPerSecond) + (timestamp.Nanos / 100));
        return field(clock, cycles * 400);
    }
}

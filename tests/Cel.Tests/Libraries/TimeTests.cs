namespace PolicyGate.Cel.Tests.Libraries;

public sealed class TimeTests
{
    [Theory]
    [InlineData("string(timestamp('1969-12-31T23:59:59.000000001-00:30')) == '1970-01-01T00:29:59.000000001Z'")]
    [InlineData("string(timestamp(0) - duration('1ns')) == '1969-12-31T23:59:59.999999999Z'")]
    [InlineData("string(duration('-1h1.5m2us')) == '-3690.000002s' && string(duration('-.5s')) == '-0.5s'")]
    [InlineData("duration('0') == duration('0s') && duration('1.5s').getMilliseconds() == 1500")]
    public void Time_is_exact_to_the_nanosecond(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("timestamp('2024-03-31T00:59:59Z').getHours('Europe/Berlin') == 1")]
    [InlineData("timestamp('2024-03-31T01:00:00Z').getHours('Europe/Berlin') == 3")]
    [InlineData("timestamp('9999-12-31T23:00:00Z').getFullYear('+02:00') == 10000")]
    [InlineData("timestamp('0001-01-01T00:00:00Z').getFullYear('-01:00') == 0")]
    public void Zones_follow_daylight_saving_and_cross_the_ends_of_the_calendar(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("duration(dyn('1d'))", "not a valid duration")]
    [InlineData("duration(dyn(''))", "not a valid duration")]
    [InlineData("duration(dyn('2562048h'))", "out of range")]
    [InlineData("timestamp(dyn('2023-02-29T00:00:00Z'))", "RFC 3339")]
    [InlineData("timestamp(dyn('2023-01-01T00:00:00'))", "RFC 3339")]
    [InlineData("timestamp(0).getHours('Mars/Olympus')", "time zone")]
    [InlineData("timestamp(0).getHours('../UTC')", "time zone")]
    public void Malformed_time_is_an_error(string source, string message) => Expect.Fails(source, message);
}

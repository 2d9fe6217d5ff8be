using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Formats.Tests;

public class CanonicalJsonTests
{
    [Theory]
    [InlineData("0", "0")]
    [InlineData("-0.0", "0")]
    [InlineData("4.50", "4.5")]
    [InlineData("2e-3", "0.002")]
    [InlineData("0.000001", "0.000001")]
    [InlineData("0.0000001", "1e-7")]
    [InlineData("1E30", "1e+30")]
    [InlineData("1e20", "100000000000000000000")]
    [InlineData("1e21", "1e+21")]
    [InlineData("-1.5e-9", "-1.5e-9")]
    [InlineData("333333333.33333329", "333333333.3333333")]
    [InlineData("5e-324", "5e-324")]
    [InlineData("1.7976931348623157e308", "1.7976931348623157e+308")]
    [InlineData("1797729490.0", "1797729490")]
    [InlineData("""[ true, null, {"b": 1, "a": {}} ]""", """[true,null,{"a":{},"b":1}]""")]
    [InlineData(""" "\u20ac\/\u000F\n<>&\"\\\u007f" """, "\"€/\\u000f\\n<>&\\\"\\\\\u007f\"")]
    public void Values_take_their_one_spelling(string json, string expected) => Assert.Equal(expected, Canonical(json));

    [Fact]
    public void Keys_sort_by_utf16_code_unit() =>
        Assert.Equal(
            "{\"1\":0,\"Z\":0,\"a\":0,\"😀\":0,\"\ufb33\":0}",
            Canonical("""{"\ufb33":0,"😀":0,"a":0,"Z":0,"1":0}""")
        );

    [Theory]
    [InlineData("""{"a":1,"a":1}""")]
    [InlineData("""{"x":[{"a":1,"\u0061":2}]}""")]
    [InlineData("""{"a":"\ud800"}""")]
    [InlineData("""{"\ud800":1}""")]
    [InlineData("""{"a":1e999}""")]
    [InlineData("""{"a":1} {}""")]
    public void Signed_json_with_two_readings_is_refused(string json) =>
        Assert.False(StrictJson.TryParse(Encoding.UTF8.GetBytes(json), out _, out _));

    private static string Canonical(string json) => Encoding.UTF8.GetString(CanonicalJson.Of(JsonElement.Parse(json)));
}

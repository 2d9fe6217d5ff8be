using System.Text.Json;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Tests.Hosting;

public sealed class ValueTests
{
    [Fact]
    public void Values_that_the_host_builds_are_readable_by_expressions() =>
        new TestActivation()
            .With("now", CelValue.FromTimestamp(new DateTimeOffset(1960, 1, 1, 2, 0, 0, 250, TimeSpan.FromHours(2))))
            .With(
                "tenant",
                CelValue.FromMap([new("id", "shop"), new("tags", CelValue.FromList([1, true, CelValue.Null]))])
            )
            .With("undefined", CelValue.FromJson(default))
            .AssertHolds(
                """
                now == timestamp('1960-01-01T00:00:00.25Z') && undefined == null
                && tenant == {'id': 'shop', 'tags': [1, true, null]} && tenant.?other.orValue(tenant.id) == 'shop'
                """
            );

    [Fact]
    public void Filtered_elements_still_lead_to_their_json()
    {
        var result = new TestActivation().WithJson("xs", """[{"a": 1}, {"a": 2}]""").Evaluate("xs.filter(x, x.a > 1)");

        Assert.True(result.TryGetList(out var list));
        Assert.Equal("""{"a": 2}""", Assert.Single(list.ToArray()).Json.GetRawText());
        Assert.False(result.LivesInJson);
    }

    [Fact]
    public void Accessors_refuse_other_types()
    {
        CelValue text = "true";

        Assert.False(text.TryGetBool(out _) || text.TryGetList(out _) || text.IsError);
        Assert.False(CelValue.Error("failed").TryGetString(out _));
        Assert.Equal("string", text.TypeName);
    }

    [Fact]
    public void Invalid_utf8_in_json_reads_as_replacement_characters()
    {
        var value = CelValue.FromJson(JsonElement.Parse([(byte)'"', (byte)'a', 0xff, (byte)'"']));

        Assert.True(value.TryGetString(out var text));
        Assert.Equal("a\ufffd", text);
    }

    [Theory]
    [InlineData(@"'a""\n\x01'", @"""a\""\n\u0001""", "a\"\n\u0001")]
    [InlineData("{1: [2u, 0.5, null], 'b': b'hi'}", """{"1":[2,0.5,null],"b":"aGk="}""", null)]
    [InlineData("[optional.none(), optional.of(1), 1.0 / 0.0]", """[null,1,"+Inf"]""", null)]
    [InlineData("[duration('90s'), quantity('1500m'), ip('::1'), int]", """["90s","1.5","::1","int"]""", null)]
    [InlineData("1 / 0", null, "division by zero")]
    public void Values_are_written_as_json_and_as_text(string source, string? json, string? text)
    {
        var value = new TestActivation().Evaluate(source);

        Assert.Equal(json, value.ToJson());
        Assert.Equal(text ?? json, value.ToString());
    }
}

using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Tests.Hosting;

public sealed class LimitTests
{
    [Fact]
    public void Overlong_source_is_refused() =>
        Assert.Contains("longer than", Expect.Refused("1" + new string(' ', CelLimits.SourceLength)).Message);

    [Theory]
    [InlineData("(", ")")]
    [InlineData("[", "]")]
    [InlineData("{1:", "}")]
    [InlineData("dyn(", ")")]
    [InlineData("!", "")]
    [InlineData("-", "")]
    [InlineData("x?x:", "")]
    [InlineData("", "+x")]
    [InlineData("", ".a")]
    [InlineData("", "[x]")]
    [InlineData("", ".map(x,x)")]
    [InlineData("x.all(x,", ")")]
    public void Nesting_is_limited_in_every_direction(string before, string after)
    {
        string Nest(int depth) => Repeat(before, depth) + "x" + Repeat(after, depth);
        var activation = new TestActivation().WithJson("x", "[0]");

        Assert.False(activation.Evaluate(Nest(CelLimits.Nesting - 2)).IsLimitError);
        Assert.Contains("nested more than", Expect.Refused(Nest(CelLimits.Nesting + 1), "x").Message);
        Assert.Contains("nested more than", Expect.Refused(Nest(10_000), "x").Message);
    }

    [Fact]
    public void A_long_chain_of_alternatives_is_not_nesting() =>
        new TestActivation().With("x", false).AssertHolds(Repeat("x || ", 10_000) + "!x");

    [Fact]
    public void Variables_that_depend_on_themselves_end_in_an_error() =>
        new TestActivation().WithExpression("a", "b || true").WithExpression("b", "a").AssertFails("a", "too deeply");

    [Theory]
    [InlineData("x == x")]
    [InlineData("x.flatten(100000)")]
    [InlineData("'%s'.format([x])")]
    public void A_very_deep_value_ends_in_an_error(string source)
    {
        var deep = Enumerable.Range(0, 50_000).Aggregate(CelValue.Null, (inner, _) => CelValue.FromList([inner]));

        new TestActivation().With("x", deep).AssertFails(source, "nested too deeply");
        Assert.Null(deep.ToJson());
    }

    [Fact]
    public void Patterns_are_limited_in_length_and_depth()
    {
        Assert.Contains("longer than", Expect.Refused($"''.matches('{Repeat("a", 20_001)}')").Message);
        Assert.Contains("too deeply", Expect.Refused($"''.matches('{Repeat("(", 5_000)}')").Message);
    }

    private static string Repeat(string text, int count) => string.Concat(Enumerable.Repeat(text, count));
}

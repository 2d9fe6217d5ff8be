using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Tests.Hosting;

public sealed class CostTests
{
    private const string Endless = "items.all(a, items.all(b, items.all(c, items.all(d, true))))";

    private readonly TestActivation _data = new TestActivation()
        .WithJson("items", $"[{string.Join(',', Enumerable.Range(0, 1_000))}]")
        .WithJson("wide", $"{{{string.Join(',', Enumerable.Range(0, 20_000).Select(i => $"\"k{i}\":{i}"))}}}")
        .With("text", new string('a', 50_000));

    [Fact]
    public void Cost_limit_cannot_be_absorbed_by_or() => _data.AssertFails($"{Endless} || true", "cost limit");

    [Fact]
    public void Cost_limit_cannot_be_absorbed_by_and() => _data.AssertFails($"!{Endless} && false", "cost limit");

    [Fact]
    public void Cost_limit_cannot_be_absorbed_by_exists() =>
        _data.AssertFails($"[0, 1].exists(i, i == 1 || !{Endless})", "cost limit");

    [Fact]
    public void Cost_limit_cannot_be_absorbed_by_an_unused_binding() =>
        _data.AssertFails($"cel.bind(x, {Endless}, true)", "cost limit");

    [Fact]
    public void A_cost_error_that_the_host_kept_cannot_be_absorbed_after_a_reset()
    {
        _data.With("kept", _data.Evaluate(Endless)).Cost.Reset();

        _data.AssertFails("kept || true", "cost limit");
    }

    [Theory]
    [InlineData("text.replace('a', text)")]
    [InlineData("text.replace('', text)")]
    [InlineData("items.map(i, '').join(text)")]
    [InlineData("items.map(i, text.split(''))")]
    [InlineData("items.map(i, items).flatten()")]
    [InlineData("'%s'.format([items.map(i, text)])")]
    [InlineData("items.map(i, lists.range(999999))")]
    [InlineData("lists.range(5000).distinct()")]
    [InlineData("sets.contains(lists.range(5000), lists.range(5000))")]
    [InlineData("items.map(i, text).sort()")]
    [InlineData("text.contains(text)")]
    [InlineData("wide.all(k, wide[k] >= 0)")]
    [InlineData("text.matches('((a?b?){30}){30}c')")]
    [InlineData("text.findAll('a*b|a')")]
    [InlineData("items.exists(i, ''.matches('(a{1000}){9}' + string(i)))")]
    public void Work_and_memory_that_outgrow_the_input_are_charged(string source) =>
        _data.AssertFails(source, "cost limit");

    [Theory]
    [InlineData("'ab'", "x + x", "x")]
    [InlineData("b'ab'", "x + x", "x")]
    [InlineData("[1]", "x + x", "x")]
    [InlineData("[1]", "[x, x]", "x == x")]
    [InlineData("{}", "{1: x, 2: x}", "x in [x]")]
    [InlineData("[]", "[x, x]", "x.flatten(99)")]
    public void Doubling_stops_at_the_limit(string seed, string step, string use) =>
        _data.AssertFails(Doubled(seed, step, use), "cost limit");

    [Fact]
    public void A_value_that_is_cheap_to_build_and_huge_to_write_is_cut_short()
    {
        var value = _data.Evaluate(Doubled("[1]", "[x, x]", "x"));

        Assert.Null(value.ToJson());
        Assert.Equal(CelLimits.DisplayLength + 1, value.ToString().Length);
    }

    [Fact]
    public void A_pattern_that_makes_backtracking_explode_is_cheap()
    {
        _data.AssertHolds("!text.matches('^(a+)+b$')");

        Assert.InRange(_data.Cost.Used, 5_000, 25_000);
    }

    [Fact]
    public void Programs_share_the_budget_until_it_is_reset()
    {
        var program = _data.Compile("items.all(i, i >= 0)");
        _data.Cost.Limit = 5_000;

        Assert.True(program.Evaluate(_data).IsTrue);
        Assert.True(program.Evaluate(_data).IsLimitError);
        Assert.Equal("cost limit of 5000 exceeded", _data.Evaluate("true").ErrorMessage);
        _data.Cost.Reset();
        Assert.True(program.Evaluate(_data).IsTrue);
    }

    [Fact]
    public void Constants_and_constant_patterns_are_paid_for_at_compile_time()
    {
        _data.AssertHolds("lists.range(1000).sum() == 499500");
        Assert.Equal(0, _data.Cost.Used);

        _data.With("name", "web").AssertHolds("name.matches('^[a-z]{1,253}$')");
        Assert.InRange(_data.Cost.Used, 1, 10);
    }

    private static string Doubled(string seed, string step, string use) =>
        $"cel.bind(x, {seed}, {Enumerable.Range(0, 60).Aggregate(use, (body, _) => $"cel.bind(x, {step}, {body})")})";
}

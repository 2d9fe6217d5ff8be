namespace PolicyGate.Cel.Tests.Language;

public sealed class MacroTests
{
    [Theory]
    [InlineData("[1].all(x, [2].all(x, x == 2) && x == 1)")]
    [InlineData("cel.bind(x, 1, cel.bind(x, x + 1, x) + x) == 3")]
    [InlineData("cel.bind(unused, 1 / 0, true)")]
    [InlineData("[1, 2, 3].map(x, x > 1, x * 2) == [4, 6]")]
    [InlineData("['a', 'b'].transformMap(i, v, v) == {0: 'a', 1: 'b'}")]
    [InlineData("{'a': 1, 'b': 2}.transformMapEntry(k, v, v > 1, {v: k}) == {2: 'b'}")]
    [InlineData("[1].all(int, int == 1) && ['::1'].all(ip, ip(ip).isLoopback())")]
    [InlineData("optional.of(optional.none()).hasValue() && !optional.of(optional.none()).value().hasValue()")]
    public void Macros_bind_their_variables_innermost_first(string source) => Expect.Holds(source);

    [Theory]
    [InlineData("'abc'.all(c, true)", "'all' applied to (string)")]
    [InlineData("[1].filter(x, x)", "the condition of 'filter' is int")]
    [InlineData("[1, 2].transformMapEntry(i, v, {'k': v})", "repeated map key: k")]
    [InlineData("optional.of(1).optFlatMap(x, x)", "no such overload")]
    [InlineData("{'a': 1}.a.orValue(2)", "no such overload")]
    public void A_macro_over_the_wrong_types_is_an_error(string source, string message) =>
        Expect.Fails(source, message);
}

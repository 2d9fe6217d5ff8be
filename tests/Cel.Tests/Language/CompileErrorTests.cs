namespace PolicyGate.Cel.Tests.Language;

public sealed class CompileErrorTests
{
    private static readonly string[] Variables = ["object", "variables.replicas"];

    [Theory]
    [InlineData("objcet.spec", "1:1: unknown variable 'objcet'; did you mean 'object'?")]
    [InlineData("true &&\n  '😀' == zzz", "2:10: unknown variable 'zzz'")]
    [InlineData("[1].all(item, itme > 0)", "1:15: unknown variable 'itme'; did you mean 'item'?")]
    [InlineData("[1].all(x, true) && x", "1:21: unknown variable 'x'")]
    [InlineData("replicas", "1:1: unknown variable 'replicas'; did you mean 'variables.replicas'?")]
    [InlineData("variables.replica", "1:11: unknown variable 'variables.replica'; did you mean 'variables.replicas'?")]
    [InlineData("has(variables.other)", "1:15: unknown variable 'variables.other'")]
    [InlineData("variables", "1:1: 'variables' is not a value by itself; select one, such as 'variables.replicas'")]
    [InlineData("object.startswith('a')", "1:8: unknown function 'startswith'; did you mean 'startsWith'?")]
    [InlineData("object.exist(x, x)", "1:8: unknown function 'exist'; did you mean 'exists'?")]
    [InlineData("quantty('1')", "1:1: unknown function 'quantty'; did you mean 'quantity'?")]
    [InlineData("sets.contain([], [])", "1:6: unknown function 'sets.contain'; did you mean 'sets.contains'?")]
    [InlineData("'1'.quantity()", "1:5: unknown function 'quantity'; did you mean 'quantity(value)'?")]
    [InlineData("object.split()", "1:8: 'split' takes 1 or 2 arguments, not 0")]
    [InlineData("size(1, 2)", "1:1: 'size' takes 1 argument, not 2")]
    [InlineData("object.?a.orValue()", "1:11: 'orValue' takes 1 argument, not 0")]
    [InlineData("object.all(true)", "1:8: 'all' takes 2 or 3 arguments, not 1")]
    public void A_wrong_name_or_count_is_reported_with_its_place_and_a_suggestion(string source, string error) =>
        Assert.Equal(error, Expect.Refused(source, Variables).ToString());

    [Theory]
    [InlineData("", 1, "expected a value but found the end")]
    [InlineData("object.a = 1", 10, "did you mean '=='?")]
    [InlineData("(1 + 2", 7, "expected ')'")]
    [InlineData("1 2", 3, "expected an operator")]
    [InlineData("'abc", 1, "not closed")]
    [InlineData(@"'a\.b'", 3, "invalid escape")]
    [InlineData(@"'\ud800'", 2, "invalid Unicode code point")]
    [InlineData("9223372036854775808", 1, "out of range")]
    [InlineData("namespace", 1, "reserved word")]
    [InlineData("Pod{name: 1}", 4, "protobuf messages are not supported")]
    [InlineData("has(object['a'])", 1, "'has' takes one field selection")]
    [InlineData("object.all(a.b, true)", 14, "must be a variable name")]
    [InlineData("object.all(a, a, true)", 15, "must differ")]
    [InlineData("object.matches('(')", 16, "invalid regular expression")]
    [InlineData("duration('1 day')", 10, "not a valid duration")]
    [InlineData("timestamp('today')", 11, "not a valid RFC 3339 timestamp")]
    [InlineData("authorizer.group('').resource('pods').check('get').allowed()", 1, "unknown variable 'authorizer'")]
    public void Malformed_source_is_reported_at_its_column(string source, int column, string message)
    {
        var error = Expect.Refused(source, Variables);

        Assert.Contains(message, error.Message);
        Assert.Equal((1, column), (error.Line, error.Column));
    }
}

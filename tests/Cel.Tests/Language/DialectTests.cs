using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Tests.Language;

/// <summary>
/// Where the API server differs from rules. The results for rules are those of commit ffc5a04, and must stay. The
/// server's follow the source of Kubernetes 1.36.
/// </summary>
public sealed class DialectTests
{
    private const string Error = "an error";
    private const string Refused = "refused";

    [Theory]
    [InlineData("has(o.my__dash__team)", "true", "false")]
    [InlineData("o.__namespace__", "shop", Error)]
    [InlineData("has(o.none)", "false", "true")]
    [InlineData("o.?none.orValue('d')", "d", "null")]
    [InlineData("o[?('no' + o.ne)].hasValue()", "false", "true")]
    [InlineData("has(o.list.name)", "false", Error)]
    [InlineData("o.?namespace.deeper.hasValue()", Error, "false")]
    [InlineData("o.?namespace[0].hasValue()", Error, "false")]
    [InlineData("o.list.orValue([]).size()", Error, "3")]
    [InlineData("o.namespace.or(optional.of('x'))", Error, "shop")]
    [InlineData("o.missing in []", Error, "false")]
    [InlineData("{'a': 1, 'a': 2}.a", Error, "2")]
    public void Selection(string source, string inRules, string onServer) => Gives(source, inRules, onServer);

    [Theory]
    [InlineData("'%s'.format([o.list])", "[2, a, 1.5]", """[2, "a", 1.500000]""")]
    [InlineData("'%s'.format([{'b': [b'x'], 'a': null}])", "{a: null, b: [x]}", """{"a":null, "b":[b"x"]}""")]
    [InlineData(@"'%s'.format([['é\n\u00a0']])", "[é\n\u00a0]", """["é\n\u00a0"]""")]
    [InlineData("'%s'.format([[duration('1s')]])", "[1s]", """[duration("1s")]""")]
    [InlineData("'%s'.format([1e21])", "1000000000000000000000", "1e+21")]
    [InlineData("'%.2f'.format([-1234567.891])", "-1234567.89", "-1,234,567.89")]
    [InlineData("'%.0f %.0f %.1f'.format([0.5, 3.5, -0.25])", "0 4 -0.2", "0 4 -0.2")]
    [InlineData("'%e'.format([1052.032911275])", "1.052033e+03", "1.052033×10⁰³")]
    [InlineData("'%f'.format(['-Infinity'])", Error, "-∞")]
    [InlineData("'%f'.format([o.list[0]])", "2.000000", Error)]
    [InlineData("'%d'.format([o.list[2]])", "1.5", Error)]
    public void Formatting(string source, string inRules, string onServer) => Gives(source, inRules, onServer);

    [Theory]
    [InlineData("quantity('1000m').isInteger()", "true", "false")]
    [InlineData("quantity('1.5Gi').asInteger()", "1610612736", Error)]
    [InlineData("quantity('1.5G').add(1).asInteger()", "1500000001", "1500000001")]
    [InlineData("quantity('500m').add(quantity('500m')).isInteger()", "true", "false")]
    [InlineData("quantity('100Ti').isInteger()", "true", "false")]
    [InlineData("quantity('700m').asApproximateFloat()", "0.7", "0.7000000000000001")]
    [InlineData("isQuantity('Ei') || isQuantity('--')", "false", "false")]
    [InlineData("isQuantity('Ki') && isQuantity('-.')", "false", "true")]
    [InlineData("quantity('2') == quantity('1').add(1)", "true", Error)]
    [InlineData("ip('::1') == o.namespace", "false", Error)]
    public void Quantities(string source, string inRules, string onServer) => Gives(source, inRules, onServer);

    [Theory]
    [InlineData("int('x') == 1 || true", "true", Refused)]
    [InlineData("double('1_0') + double('-0x1.8p1')", Error, "7")]
    [InlineData("double('1_' + '')", Error, Error)]
    [InlineData(
        "timestamp('2026-01-01T01:00:00-01:30') + duration('1h')",
        "2026-01-01T03:30:00Z",
        "2026-01-01T02:00:00-01:30"
    )]
    [InlineData("timestamp(dyn('2026-01-01T1:00:00,5Z'))", Error, "2026-01-01T01:00:00.5Z")]
    [InlineData("isURL('https://[name]/') || !isURL('https://[::1]:80/')", "true", "false")]
    [InlineData("'abc'.indexOf('c', 5)", Error, "-1")]
    [InlineData("'abc'.lastIndexOf('a', 3)", "0", "-1")]
    [InlineData("o.namespace.reverse()", "pohs", Error)]
    [InlineData("lists.range(-1)", Error, "[]")]
    [InlineData("[o.list[0], o.list[2]].sort()[0]", "1.5", Error)]
    [InlineData("o.list.min()", Error, "1.5")]
    [InlineData("lists.range(480).all(a, lists.range(480).all(b, b >= 0))", "true", Error)]
    [InlineData(@"o.namespace.matches('\\p{Latin}')", Refused, "undecided")]
    public void Functions(string source, string inRules, string onServer) => Gives(source, inRules, onServer);

    [Theory]
    [InlineData("o.missing || unknown", "undecided")]
    [InlineData("unknown && o.missing", "undecided")]
    [InlineData("[1, 2].all(n, n == 1 ? o.missing : unknown)", "undecided")]
    [InlineData("unknown || true", "true")]
    [InlineData("unknown && false", "false")]
    public void What_the_host_cannot_know_outweighs_an_error_and_not_a_decisive_operand(string source, string result) =>
        Gives(source, result, result);

    private static void Gives(string source, string inRules, string onServer) =>
        Assert.Equal((inRules, onServer), (Result(source, CelDialect.Rules), Result(source, CelDialect.Server)));

    private static string Result(string source, CelDialect dialect)
    {
        var data = new TestActivation { Dialect = dialect }
            .WithJson("o", """{"my-team": "a", "namespace": "shop", "ne": "ne", "none": null, "list": [2, "a", 1.5]}""")
            .With("unknown", CelValue.Undecided("it cannot be known"));
        return data.Environment.Compile(source).Program?.Evaluate(data) switch
        {
            null => Refused,
            { IsUndecided: true } => "undecided",
            { IsError: true } => Error,
            { } value => value.ToString(),
        };
    }
}

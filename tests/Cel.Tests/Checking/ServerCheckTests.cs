using PolicyGate.Cel.Checking;
using PolicyGate.Cel.Compilation;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Tests.Checking;

public sealed class ServerCheckTests
{
    private static readonly Dictionary<string, CelType> Variables = new()
    {
        ["o"] = CelType.Dyn,
        ["user"] = CelType.ObjectOf(
            "User",
            new() { ["name"] = CelType.String, ["groups"] = CelType.ListOf(CelType.String) }
        ),
    };

    [Theory]
    [InlineData("o.a.orValue(true)")]
    [InlineData("o.labels[?'a'] == 'x'")]
    [InlineData("o.?labels[?'a'].orValue('') == 'x'")]
    [InlineData("has(o.?a.b) && o.?a != null && user != null")]
    [InlineData("1 < 1.5 && dyn(1) == 1.0")]
    [InlineData("[[], ['a']].flatten() + [] == user.groups")]
    [InlineData("(o.a + o.b).all(x, x.y) && [o.a, o.b].size() == 2")]
    [InlineData("'%s %d %.1f'.format([[1, 'a'], o.n, 1.0]) != ''")]
    [InlineData("user.groups.sortBy(g, g.size()).transformMapEntry(i, g, {g: i})['a'] == 0")]
    [InlineData("o.?a.optMap(x, x == 1).orValue(false)")]
    [InlineData("type(o.a) == string && sign(quantity('1')) == 1")]
    public void What_the_API_server_accepts_is_accepted(string source) => Assert.Empty(Problems(source));

    [Theory]
    [InlineData("o.?a.orValue(true)", "1:1: the expression must give bool, not dyn; add == true")]
    [InlineData("o.?a == 'x'", "1:6: '==' cannot compare optional(dyn) with string; add .orValue('')")]
    [InlineData("has(o.?a)", "1:8: Kubernetes takes no .? last in has()")]
    [InlineData("o.`a-b` == 1", "write ['a-b']")]
    [InlineData("has(user.nmae)", "1:10: User has no field 'nmae'; did you mean 'name'?")]
    [InlineData("user['name'] == ''", "'[]' has no overload")]
    [InlineData("user.all(k, true)", "'all' needs a list or a map")]
    [InlineData("user.groups != null", "test for the field with has(…)")]
    [InlineData("1 == 1.0", "convert the integer with double(…)")]
    [InlineData("o.a in ['a', o.b]", "1:16: Kubernetes does not let a literal mix string and dyn")]
    [InlineData("type(o) in [int, string]", "mix type(int) and type(string)")]
    [InlineData("(o.a ? 'x' : null) == 'x'", "the branches of '?:' are string and null")]
    [InlineData("user.groups.exists(g, g)", "'exists' needs a bool, not string")]
    [InlineData("user.groups.existsOne(g, true)", "write exists_one")]
    [InlineData("user.groups.flatten() == []", "'flatten' has no overload for (list(string))")]
    [InlineData("cel.bind(x, true, x)", "Kubernetes has no 'cel.bind'")]
    [InlineData("base64.decode('') == b''", "Kubernetes has no 'base64.decode'")]
    [InlineData("quantity('1').sign() == 1", "write sign(…)")]
    [InlineData("'%d'.format([user.name]) == ''", "%d does not take string")]
    [InlineData("'%s'.format([[o.?a]]) == ''", "%s does not take list(optional(dyn))")]
    [InlineData("'%s%%'.format([1, 2]) == ''", "1 clause for 2 arguments")]
    [InlineData("'%'.format([]) == ''", "a clause must be one of")]
    public void What_the_API_server_refuses_is_reported_with_its_place_and_fix(string source, string problem) =>
        Assert.Contains(problem, Assert.Single(Problems(source)));

    [Fact]
    public void Every_overload_that_can_be_called_has_a_signature()
    {
        var lacking =
            from isMember in (bool[])[false, true]
            from name in StandardLibrary.Functions.Names(isMember)
            from overload in StandardLibrary.Functions.Find(name, isMember)
            where !overload.Parameters.Contains(CelKind.Pattern)
            where
                OverloadMatch.Resolve(
                    Signatures.Of(name, isMember),
                    [.. overload.Parameters.Select(Any)],
                    CelDialect.Rules
                )
                    is null
            select $"{name}({string.Join(", ", overload.Parameters)})";

        Assert.Empty(lacking);

        static CelType Any(CelKind kind) =>
            kind switch
            {
                CelKind.Map => CelType.MapOf(CelType.Dyn, CelType.Dyn),
                CelKind.List or CelKind.Optional => CelType.Of(kind, CelType.Dyn),
                _ => CelType.Of(kind),
            };
    }

    private static IEnumerable<string> Problems(string source)
    {
        Assert.Null(
            new CelEnvironment(Variables.Keys) { Dialect = CelDialect.Server }
                .Compile(source)
                .Error
        );
        return TypeChecker
            .Check(source, Variables, CelDialect.Server, CelKind.Bool)
            .Problems.Select(problem => $"{problem.Error}");
    }
}

using PolicyGate.Manifests.GitOps;

namespace PolicyGate.Manifests.Tests;

public sealed class VariableTests
{
    private static readonly Dictionary<string, string> Values = new() { ["v"] = "eu-west-1a", ["none"] = "" };

    [Theory]
    [InlineData("${v} $v $${v} $$ $", "eu-west-1a $v ${v} $ $")]
    [InlineData("${absent}|${absent:=a}|${none:-b}|${absent=c}|${v:=d}", "|a|b|c|eu-west-1a")]
    [InlineData("${absent:=${none:=${v:0:2}}}", "eu")]
    [InlineData("${#v} ${v^} ${v^^} ${v:3} ${v:3:4} ${v:40}", "10 Eu-west-1a EU-WEST-1A west-1a west ")]
    [InlineData("${v#*-} ${v##*-} ${v%-*} ${v%%-*} ${v#x}", "west-1a 1a eu-west eu eu-west-1a")]
    [InlineData(
        @"${v/-/_} ${v//-/\/} ${v/#eu/us} ${v/%1a/} ${v/#west/x}",
        "eu_west-1a eu/west/1a us-west-1a eu-west- eu-west-1a"
    )]
    public void Variables_are_substituted_as_Flux_does(string text, string expected) =>
        Assert.Equal(expected, new Variables(Values, isComplete: true).Substitute(text));

    [Fact]
    public void A_variable_that_the_cluster_may_have_keeps_its_place_or_takes_its_default()
    {
        var variables = new Variables(Values, isComplete: false);
        Assert.Equal("${a} 1 eu-west-1a", variables.Substitute("${a} ${b:=1} ${v}"));
        Assert.Equal(["a", "b"], variables.Unknown);
    }

    [Theory]
    [InlineData("${v")]
    [InlineData("${}")]
    [InlineData("${v[@]}")]
    public void What_Flux_cannot_read_is_refused(string text) =>
        Assert.Throws<FormatException>(() => new Variables(Values, isComplete: true).Substitute(text));

    [Fact]
    public void Any_text_is_substituted_or_refused()
    {
        string[] pieces =
        [
            "${",
            "}",
            "$",
            "v",
            "none",
            ":",
            "=",
            "-",
            "#",
            "%",
            "/",
            "*",
            "[",
            "\\",
            "^",
            ",",
            "1",
            "99999999999",
        ];
        var (random, read) = (new Random(1), 0);
        for (var round = 0; round < 20_000; round++)
        {
            var text = $"${{{string.Concat(random.GetItems(pieces, random.Next(8)))}}}";
            var error = Record.Exception(() => new Variables(Values, round % 2 == 0).Substitute(text));
            Assert.True(error is null or FormatException, $"{text}: {error}");
            read += error is null ? 1 : 0;
        }

        Assert.InRange(read, 1000, 19_000);
    }
}

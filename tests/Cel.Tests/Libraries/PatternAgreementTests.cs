using System.Text.RegularExpressions;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Tests.Libraries;

public sealed class PatternAgreementTests
{
    private readonly Random _random = new(7);

    /// <summary>The engines agree on ASCII text as long as nothing that can be empty is repeated.</summary>
    [Fact]
    public void Random_patterns_find_what_a_backtracking_engine_finds()
    {
        var (pattern, text) = ("", "");
        var activation = new TestActivation().With("pattern", () => pattern).With("text", () => text);
        var program = activation.Compile("[text.matches(pattern), text.findAll(pattern)]");
        for (var round = 0; round < 3_000; round++)
        {
            pattern = NonEmpty(4);
            text = _random.GetString("aab c", _random.Next(12));
            var expected = Regex.Matches(text, pattern).Select(match => match.Value).ToList();

            activation.Cost.Reset();
            var actual = program.Evaluate(activation).ToJson();

            var wanted = CelValue.FromList([expected.Count > 0, CelValue.FromStrings(expected)]).ToJson();
            Assert.True(wanted == actual, $"/{pattern}/ in '{text}' gives {actual}, not {wanted}");
        }
    }

    private string NonEmpty(int depth) =>
        _random.Next(depth == 0 ? 1 : 6) switch
        {
            0 => Pick("a", "b", "c", ".", "[ab]", "[^a]", @"\w", @"\s"),
            1 => NonEmpty(depth - 1) + NonEmpty(depth - 1),
            2 => $"({NonEmpty(depth - 1)}|{NonEmpty(depth - 1)}|{NonEmpty(0)})",
            3 => $"({NonEmpty(depth - 1)}){Pick("+", "+?", "{2}", "{1,3}", "{1,2}?", "{2,}")}",
            4 => $"({NonEmpty(depth - 1)}){Pick("*", "*?", "?", "??", "{0,2}")}{NonEmpty(depth - 1)}",
            _ => Pick("", "^", @"\b") + NonEmpty(depth - 1) + Pick("", "$", @"\b"),
        };

    private string Pick(params string[] choices) => choices[_random.Next(choices.Length)];
}

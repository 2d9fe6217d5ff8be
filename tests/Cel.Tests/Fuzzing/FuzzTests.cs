using System.Text.Json;

namespace PolicyGate.Cel.Tests.Fuzzing;

public sealed class FuzzTests
{
    private const int Rounds = 20_000;

    private readonly TestActivation _data = new TestActivation().WithJson(
        "object",
        """{"text": "é\ud800\n", "none": null, "list": [1, "a", {}, 1e999], "map": {"a": {}, "\udc00": 2}}"""
    );

    [Fact]
    public void Random_expressions_give_a_value_or_an_error()
    {
        var random = new RandomSource(seed: 1);

        var values = Enumerable.Range(0, Rounds).Count(_ => GivesValue(random.Expression(depth: 3)));

        Assert.InRange(values, Rounds / 4, Rounds - 1);
    }

    [Fact]
    public void Damaged_source_compiles_or_is_refused_at_a_position()
    {
        var random = new RandomSource(seed: 2);

        var values = Enumerable.Range(0, Rounds).Count(_ => GivesValue(random.Damage(random.Expression(depth: 2))));

        Assert.InRange(values, Rounds / 100, Rounds / 2);
    }

    private bool GivesValue(string source)
    {
        try
        {
            var compiled = _data.Environment.Compile(source);
            if (!compiled.Succeeded)
            {
                Assert.InRange(compiled.Error.Line, 1, source.AsSpan().Count('\n') + 1);
                Assert.InRange(compiled.Error.Column, 1, source.Length + 1);
                return false;
            }

            _data.Cost.Limit = 10_000;
            var value = compiled.Program.Evaluate(_data);
            if (value.IsError)
                Assert.NotEmpty(value.ErrorMessage);
            else
                JsonDocument.Parse(value.ToJson()!).Dispose();
            return !value.IsError;
        }
        catch (Exception crash)
        {
            throw new InvalidOperationException($"Failed on: {source}", crash);
        }
    }
}

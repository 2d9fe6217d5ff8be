using PolicyGate.Cel.Checking;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Tests.Fuzzing;

public sealed class CheckerFuzzTests
{
    private const int Rounds = 10_000;

    private static readonly Dictionary<string, CelType> Variables = new()
    {
        ["object"] = CelType.ObjectOf(
            "Thing",
            new()
            {
                ["text"] = CelType.String,
                ["none"] = CelType.Dyn,
                ["list"] = CelType.ListOf(CelType.Union(CelType.Int, CelType.String)),
                ["map"] = CelType.ObjectOf(new("Loop", ["a"], name => name == "a" ? Variables!["object"] : null)),
            }
        ),
    };

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Whatever_compiles_is_checked_and_a_value_has_the_type_that_was_found(bool onServer)
    {
        var random = new RandomSource(seed: 3);
        var data = new TestActivation { Dialect = onServer ? CelDialect.Server : CelDialect.Rules }.WithJson(
            "object",
            """{"text": "é", "none": null, "list": [1, "a"], "map": {}}"""
        );

        var sources = Enumerable
            .Range(0, Rounds)
            .Select(n => n % 4 == 0 ? random.Damage(random.Expression(2)) : random.Expression(3));

        Assert.InRange(sources.Count(source => IsSound(source, data)), Rounds / 5, Rounds - Rounds / 5);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_type_that_doubles_at_each_step_becomes_dyn(bool onServer)
    {
        var source = "[1]" + string.Concat(Enumerable.Repeat(".map(a, {a: a})", 200));

        var (type, problems) = TypeChecker.Check(source, Variables, onServer ? CelDialect.Server : CelDialect.Rules);

        Assert.Empty(problems);
        Assert.InRange(type.ToString().Length, 1, CelLimits.TypeSize * 10);
    }

    [Fact]
    public void The_longest_expression_gets_only_its_first_problems()
    {
        var source = string.Join("||", Enumerable.Repeat("object.nowhere", CelLimits.SourceLength / 16));

        Assert.Equal(CelLimits.TypeProblems, TypeChecker.Check(source, Variables, CelDialect.Rules).Problems.Count);
    }

    /// <summary>False if the source does not compile, has a problem, or fails.</summary>
    private static bool IsSound(string source, TestActivation data)
    {
        try
        {
            if (data.Environment.Compile(source).Program is not { } program)
                return false;
            var (type, problems) = TypeChecker.Check(source, Variables, data.Dialect);
            Assert.InRange(problems.Count, 0, CelLimits.TypeProblems);
            Assert.All(problems, problem => Assert.InRange(problem.Error.Column, 1, source.Length));
            Assert.All(problems, problem => Assert.InRange(problem.Error.Message.Length, 10, 5_000));

            data.Cost.Limit = 10_000;
            var value = program.Evaluate(data);
            Assert.NotNull(value.ToString());
            if (problems.Count > 0 || value.IsError)
                return false;

            // The API server trusts a dyn to be what the context wants, so its types promise nothing.
            var isOpen =
                data.Dialect == CelDialect.Server || type.IsDyn || type.Members.Any(each => each.Fallback is not null);
            Assert.True(isOpen || value.IsNull || type.Has(value.Kind), $"{value.TypeName} is no {type}");
            return true;
        }
        catch (Exception crash)
        {
            throw new InvalidOperationException($"Failed on: {source}", crash);
        }
    }
}

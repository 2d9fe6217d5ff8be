using System.Text.Json;
using PolicyGate.Cel.Compilation;
using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Tests;

/// <summary>An activation whose variables are given by name, as values or as expressions over the others.</summary>
internal sealed class TestActivation : CelActivation
{
    private readonly List<(string Name, Func<CelValue> Resolve)> _variables = [];

    public CelDialect Dialect { get; init; }

    public CelEnvironment Environment => new(_variables.Select(variable => variable.Name)) { Dialect = Dialect };

    public TestActivation With(string name, CelValue value) => With(name, () => value);

    public TestActivation WithJson(string name, string json) => With(name, CelValue.FromJson(JsonElement.Parse(json)));

    public TestActivation WithExpression(string name, string source) => With(name, () => Evaluate(source));

    public TestActivation With(string name, Func<CelValue> resolve)
    {
        _variables.Add((name, resolve));
        return this;
    }

    public CelProgram Compile(string source)
    {
        var result = Environment.Compile(source);
        Assert.True(result.Succeeded, $"{result.Error}");
        return result.Program;
    }

    public CelValue Evaluate(string source) => Compile(source).Evaluate(this);

    public void AssertHolds(string source) => Assert.Equal("true", Evaluate(source).ToString());

    public void AssertFails(string source, string message)
    {
        var value = Evaluate(source);
        Assert.True(value.IsError, $"evaluated to {value}");
        Assert.Contains(message, value.ErrorMessage);
    }

    public override CelValue Resolve(int slot) => _variables[slot].Resolve();
}

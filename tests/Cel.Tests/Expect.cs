using PolicyGate.Cel.Compilation;

namespace PolicyGate.Cel.Tests;

/// <summary>Assertions on expressions that read no variable.</summary>
internal static class Expect
{
    public static void Holds(string source) => new TestActivation().AssertHolds(source);

    public static void Fails(string source, string message) => new TestActivation().AssertFails(source, message);

    public static CelCompileError Refused(string source, params string[] variables)
    {
        var error = new CelEnvironment(variables).Compile(source).Error;
        Assert.NotNull(error);
        return error;
    }
}

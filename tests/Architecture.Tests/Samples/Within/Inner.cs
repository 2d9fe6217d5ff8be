namespace PolicyGate.Architecture.Tests.Samples.Within;

internal static class Inner
{
    public static Func<Task<int>> Count() => async () => await Task.FromResult(new List<Outer[]>().Count);
}

namespace PolicyGate.Architecture.Tests.Samples;

/// <summary>With <c>Inner</c>, a use that the check for cycles must find.</summary>
internal sealed class Outer;

namespace PolicyGate.Cel.Syntax;

/// <summary>Unwinds the parser or compiler. <c>CelEnvironment</c> turns it into a value.</summary>
internal sealed class SourceException(int offset, string message) : Exception(message)
{
    public int Offset => offset;
}

namespace PolicyGate.Manifests.Syntax;

/// <summary>A fault of syntax for which kubectl refuses a document too.</summary>
internal sealed class YamlSyntaxException(int line, string message) : Exception(message)
{
    public int Line => line;
}

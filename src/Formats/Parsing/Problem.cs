namespace PolicyGate.Formats.Parsing;

/// <summary>Something wrong with a document. A host turns the path into a file and line.</summary>
internal sealed record Problem(FieldPath Path, string Message)
{
    public override string ToString() => Path.Parent is null ? Message : $"{Path}: {Message}";
}

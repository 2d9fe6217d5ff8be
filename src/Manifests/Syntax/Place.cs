namespace PolicyGate.Manifests.Syntax;

/// <summary>A line of a file. Line 0 is the file as a whole.</summary>
internal sealed record Place(string File, int Line)
{
    public override string ToString() => Line > 0 ? $"{File}:{Line}" : File;
}

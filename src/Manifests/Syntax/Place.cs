namespace PolicyGate.Manifests.Syntax;

/// <summary>A line of a file. Line 0 is the file as a whole.</summary>
internal sealed record Place(string File, int Line)
{
    /// <summary>The file of what is in a live cluster.</summary>
    public const string NoFile = "";

    /// <summary>The start of a line of text: the place and a separator, or nothing if there is no file.</summary>
    public string Then(string separator) => File == NoFile ? "" : ToString() + separator;

    public override string ToString() => Line > 0 ? $"{File}:{Line}" : File;
}

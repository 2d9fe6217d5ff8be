namespace PolicyGate.Manifests.Walking;

/// <summary>Turns full paths back into ones like those that the user typed.</summary>
internal sealed class PathNames(IEnumerable<(string Typed, string Full)> paths)
{
    private readonly string _here = Environment.CurrentDirectory;
    private readonly Dictionary<string, string> _typed = paths
        .DistinctBy(path => path.Full)
        .ToDictionary(path => path.Full, path => path.Typed);

    private bool AreFull => _typed.Values.All(Path.IsPathRooted);

    /// <summary>What lies below a typed path starts as that does.</summary>
    public string Walked(string path) =>
        TypedAbove(path) is not var (typed, full) ? Plain(path)
        : full == path ? typed
        : Path.Combine(typed, Path.GetRelativePath(full, path));

    /// <summary>The shortest form: from the working folder, unless full paths were typed.</summary>
    public string Plain(string path) =>
        (TypedAbove(path) is var (typed, _) ? Path.IsPathRooted(typed) : AreFull)
            ? path
            : Path.GetRelativePath(_here, path);

    private (string Typed, string Full)? TypedAbove(string path)
    {
        for (var above = path; above is not null; above = Path.GetDirectoryName(above))
        {
            if (_typed.TryGetValue(above, out var typed))
                return (typed, above);
        }

        return null;
    }
}

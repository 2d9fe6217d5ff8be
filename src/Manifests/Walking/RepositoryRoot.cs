namespace PolicyGate.Manifests.Walking;

/// <summary>Finds where a repository starts.</summary>
internal static class RepositoryRoot
{
    public const string ConfigFile = ".policygate.yaml";

    /// <summary>
    /// The full path of the nearest folder at or above a path that has a <c>.git</c>. Outside git, the nearest that has
    /// a <see cref="ConfigFile"/>. Null if there is neither.
    /// </summary>
    public static string? Of(string path) => Nearest(path, ".git") ?? Nearest(path, ConfigFile);

    private static string? Nearest(string path, string marker)
    {
        var folder = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        while (folder is not null && !Path.Exists(Path.Combine(folder, marker)))
            folder = Path.GetDirectoryName(folder);
        return folder;
    }
}

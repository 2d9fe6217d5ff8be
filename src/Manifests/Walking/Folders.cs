namespace PolicyGate.Manifests.Walking;

internal static class Folders
{
    /// <summary>What a folder holds, in a fixed order and without git's own.</summary>
    public static List<FileSystemInfo> Entries(string folder) =>
        [
            .. new DirectoryInfo(folder)
                .EnumerateFileSystemInfos()
                .Where(entry => entry.Name != ".git")
                .OrderBy(entry => entry.Name, StringComparer.Ordinal),
        ];

    /// <summary>Its files at any depth. A link to a folder is not followed.</summary>
    public static IEnumerable<string> FilesBelow(string folder) =>
        Entries(folder)
            .SelectMany(entry =>
                entry is not DirectoryInfo ? [entry.FullName]
                : entry.LinkTarget is null ? FilesBelow(entry.FullName)
                : []
            );

    /// <summary>Fills a folder with links to what another holds, if that exists.</summary>
    public static void LinkAll(string from, string to, string[] except)
    {
        foreach (var entry in Directory.Exists(from) ? Entries(from).Where(entry => !except.Contains(entry.Name)) : [])
            File.CreateSymbolicLink(Path.Combine(to, entry.Name), entry.FullName);
    }
}

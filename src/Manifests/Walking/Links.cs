using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Walking;

/// <summary>Symbolic links.</summary>
internal static class Links
{
    private const int LongestChain = 40;

    /// <summary>The full path with no link in it. What does not exist is taken as written.</summary>
    public static string Resolve(string path)
    {
        var links = 0;
        string Follow(string from, string rest)
        {
            var root = Path.GetPathRoot(rest) ?? "";
            var here = root == "" ? from : root;
            foreach (var name in rest[root.Length..].Split(['/', Path.DirectorySeparatorChar]))
            {
                if (name is "" or ".")
                    continue;
                var next = name == ".." ? Path.GetDirectoryName(here) ?? here : Path.Combine(here, name);
                here =
                    TargetOf(next) is not { } target ? next
                    : ++links <= LongestChain ? Follow(here, target)
                    : throw new InputException(path, 0, "is a link that leads round in a circle");
            }

            return here;
        }

        return Follow("", Path.GetFullPath(path));
    }

    /// <summary>The same for a path that starts from a folder.</summary>
    public static string Resolve(string folder, string path) => Resolve(Path.Combine(folder, path));

    /// <summary>The same, except that the file itself may be a link, as a shell's pipe is.</summary>
    public static string ResolveFolderOf(string file) =>
        Path.GetFullPath(file) is var full && Path.GetDirectoryName(full) is { } folder
            ? Path.Combine(Resolve(folder), Path.GetFileName(full))
            : full;

    /// <summary>
    /// Where the first link below a folder leads that leaves some bounds, or null. Those that stay are followed.
    /// </summary>
    public static string? FirstOutside(string folder, Func<string, bool> isWithin)
    {
        HashSet<string> seen = [];
        Stack<string> next = new([folder]);
        while (next.TryPop(out var path))
        {
            if (!isWithin(path))
                return path;
            foreach (var entry in seen.Add(path) && Directory.Exists(path) ? Folders.Entries(path) : [])
                next.Push(entry.LinkTarget is null ? entry.FullName : Resolve(entry.FullName));
        }

        return null;
    }

    private static string? TargetOf(string path) => InputFiles.Guard(path, () => new FileInfo(path).LinkTarget);
}

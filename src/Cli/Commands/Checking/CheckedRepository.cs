using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Cli.Commands.Checking;

/// <summary>The repository that the paths on a command line are in.</summary>
internal sealed class CheckedRepository
{
    private readonly List<string> _roots;

    /// <summary>Standard input, and a path outside any repository, count as the working folder's.</summary>
    public CheckedRepository(IEnumerable<string> paths)
    {
        _roots = [.. paths.Select(RepositoryRoot.Of).OfType<string>().Distinct()];
        if (_roots.Count == 0)
            _roots.Add(RepositoryRoot.Of(".") ?? Environment.CurrentDirectory);
    }

    public string Root => _roots[0];

    /// <summary>The config file in a root, if there is one. A broken link is one, so that it is reported.</summary>
    public static string? ConfigIn(string root) =>
        new FileInfo(Path.Combine(root, RepositoryRoot.ConfigFile)) is var file
        && (file.Exists || file.LinkTarget is not null)
            ? FromWorkingFolder(file.FullName)
            : null;

    /// <summary>Whether a path is within a root, once links are followed.</summary>
    public static bool Holds(string root, string path) =>
        InputFiles.IsWithin(path, root) && InputFiles.IsWithin(Links.Resolve(path), Links.Resolve(root));

    /// <summary>A short name for reports, which is never taken for standard input or a built-in policy.</summary>
    public static string FromWorkingFolder(string path) =>
        Path.TrimEndingDirectorySeparator(Path.GetRelativePath(".", path)) is var relative
        && (relative == InputFiles.StandardInput || BuiltInPolicies.IsMeant(relative))
            ? Path.Combine(".", relative)
            : relative;

    /// <summary>Throws if one repository's options would apply to another's files.</summary>
    public string? FindConfig()
    {
        var found = _roots.Select(ConfigIn).OfType<string>().FirstOrDefault();
        if (found is not null && _roots.Count > 1)
        {
            throw new UsageException(
                $"the paths are in several repositories ({Prose.List(_roots)}), and {found} is for one of them; "
                    + "check each by itself, or pass --config or --no-config"
            );
        }

        return found is null || Holds(Root, found)
            ? found
            : throw new UsageException($"{found} is a link that leads out of the repository; name it with --config");
    }

    /// <summary>The same paths in another copy of the repository, those that exist there.</summary>
    public List<string> In(string copy, IEnumerable<string> paths) =>
        [
            .. from path in paths
            where path != InputFiles.StandardInput && InputFiles.IsWithin(path, Root)
            let relative = Path.GetRelativePath(Root, path)
            let twin = relative == "." ? copy : Path.Combine(copy, relative)
            where Path.Exists(twin)
            select twin,
        ];
}

using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Walking;

/// <summary>The working tree that a path lies in. All its paths are full, and have no link in them.</summary>
internal sealed class Checkout
{
    private readonly bool _isGit;
    private readonly Lazy<HashSet<string>?> _tracked;
    private readonly Lazy<List<RepositoryUrl>> _remotes;

    /// <param name="root">See <see cref="RootOf"/>.</param>
    /// <param name="excluded">What the user leaves out.</param>
    public Checkout(string root, IgnoreRules excluded)
    {
        (Root, Excluded) = (root, excluded);
        _isGit = Path.Exists(Path.Combine(root, ".git"));
        _tracked = new(ReadTracked);
        _remotes = new(ReadRemotes);
    }

    public string Root { get; }

    public IgnoreRules Excluded { get; }

    public IReadOnlyList<RepositoryUrl> Remotes => _remotes.Value;

    /// <summary>
    /// Where nothing marks a root, it is the working folder if that holds the path, and else the path's own folder. A
    /// pipe counts as a file of the working folder.
    /// </summary>
    public static string RootOf(string path)
    {
        var here = Environment.CurrentDirectory;
        if (path.Split('/') is ["", "proc", _, "fd", _] or ["", "dev", "fd", _] or ["", "dev", "stdin"])
            path = here;
        return RepositoryRoot.Of(path)
            ?? (
                InputFiles.IsWithin(path, here) && here != Path.GetPathRoot(here) ? here
                : Directory.Exists(path) ? path
                : Path.GetDirectoryName(path)!
            );
    }

    public bool Holds(string path) => InputFiles.IsWithin(path, Root);

    /// <summary>The pattern that excludes a path or a folder above it, or null.</summary>
    public string? ExclusionOf(string path) => Excluded.MatchBelow(Root, path, Directory.Exists(path));

    /// <summary>Whether git has a file, or one in a folder. Null if git cannot be asked.</summary>
    public bool? Tracks(string path) => _tracked.Value?.Contains(path);

    /// <summary>
    /// The folder that a GitOps resource's path starts from, or null if there is no such path. Without git the root
    /// is a guess, so the folders down to the resource's own are tried too.
    /// </summary>
    public string? StartOf(string path, string resourceFile)
    {
        List<string> starts = [];
        var folder = _isGit ? null : Path.GetDirectoryName(resourceFile);
        for (; folder is not null && folder != Root && Holds(folder); folder = Path.GetDirectoryName(folder))
            starts.Insert(0, folder);
        return starts.Prepend(Root).FirstOrDefault(start => Path.Exists(Path.Join(start, path)));
    }

    private HashSet<string>? ReadTracked()
    {
        if (Git("ls-files", "-z") is not { } listing)
            return null;
        HashSet<string> tracked = [];
        foreach (var name in listing.Split('\0', StringSplitOptions.RemoveEmptyEntries))
        {
            var path = Path.GetFullPath(name, Root);
            while (path is not null && tracked.Add(path))
                path = Path.GetDirectoryName(path);
        }

        return tracked;
    }

    private List<RepositoryUrl> ReadRemotes() =>
        [
            .. (Git("config", "--local", "--get-regexp", @"^remote\..*\.url$") ?? "")
                .Split('\n')
                .Select(line => RepositoryUrl.Parse(line[(line.IndexOf(' ') + 1)..]))
                .OfType<RepositoryUrl>(),
        ];

    /// <summary>A repository's own settings could name a monitor for git to run.</summary>
    private string? Git(params string[] arguments)
    {
        try
        {
            return _isGit
                ? new ExternalProgram("git", Root).Try([
                    "-C",
                    Root,
                    "--git-dir=.git",
                    "--work-tree=.",
                    "-c",
                    "core.fsmonitor=false",
                    .. arguments,
                ])
                : null;
        }
        catch (InputException)
        {
            return null;
        }
    }
}

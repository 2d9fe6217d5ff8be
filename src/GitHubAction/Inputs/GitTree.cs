using PolicyGate.Manifests;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>A commit's files in a temporary folder. Nothing in the working tree has a say in them.</summary>
internal sealed class GitTree : IDisposable
{
    private readonly string _input;
    private readonly string _folder;
    private readonly string _here;
    private readonly string[] _submodules;

    public GitTree(string input, string commit)
    {
        (_input, Commit) = (input, commit);
        var git = new ExternalProgram("git", $"input {input}") { Variables = { ["GIT_TERMINAL_PROMPT"] = "0" } };
        var repository = git.Run("rev-parse", "--absolute-git-dir").TrimEnd('\n');
        var prefix = git.Run("rev-parse", "--show-prefix").TrimEnd('\n');
        _folder = Runner.NewFolder();
        Root = Directory.CreateDirectory(Path.Combine(_folder, input)).FullName;
        _here = Path.Combine(Root, prefix);

        // With an index and a work tree of its own, a pull request's .gitattributes cannot filter the files.
        // git archive would drop those marked export-ignore.
        git.Variables["GIT_INDEX_FILE"] = Path.Combine(_folder, "index");
        string[] apart =
        [
            "-C",
            Root,
            $"--git-dir={repository}",
            $"--work-tree={Root}",
            "-c",
            "core.sparseCheckout=false",
        ];

        // In a partial clone, read-tree fetches all missing files at once. checkout-index would fetch each apart.
        git.Run([.. apart, "read-tree", "--reset", "-u", "--no-recurse-submodules", Commit]);
        _submodules =
        [
            .. from entry in git.Run([.. apart, "ls-files", "--stage", "-z"]).Split('\0')
            where entry.StartsWith("160000 ", StringComparison.Ordinal)
            select Path.Combine(Root, entry.Split('\t', 2)[1]),
        ];

        // This marks the root for check, which would otherwise look for one above the temporary folder.
        Directory.CreateDirectory(Path.Combine(Root, ".git"));
    }

    public string Commit { get; }

    public string Root { get; }

    public bool HasSubmodules => _submodules.Length > 0;

    /// <summary>Where a path of the working folder lies in the commit.</summary>
    public string PathOf(string path) => Path.Combine(_here, Path.GetRelativePath(".", path));

    /// <summary>What a path or glob of the working folder matches in the commit. Nothing, if it leads outside.</summary>
    public List<string> Match(string pattern) =>
        Glob.Match(Path.IsPathRooted(pattern) ? Path.GetRelativePath(".", pattern) : pattern, _here).FindAll(Holds);

    /// <summary>A submodule that a path or glob of the working folder reaches into.</summary>
    public string? SubmoduleIn(string pattern)
    {
        var plain = string.Join('/', pattern.Split('/').TakeWhile(segment => !segment.AsSpan().ContainsAny('*', '?')));
        return SubmoduleAt(PathOf(plain == "" ? "." : plain));
    }

    /// <summary>A submodule at, above or below a path of this tree. The commit holds none of its files.</summary>
    public string? SubmoduleAt(string path) =>
        _submodules
            .Where(module => InputFiles.IsWithin(module, path) || InputFiles.IsWithin(path, module))
            .Select(module => Path.GetRelativePath(Root, module))
            .FirstOrDefault();

    public bool Holds(string path) => InputFiles.IsWithin(path, Root);

    public string NameOf(string path) => $"{Path.GetRelativePath(Root, path)} at {_input}";

    /// <summary>Takes this folder out of a text. Its longer spelling goes first, as it can end in the other.</summary>
    public string Shorten(string text) =>
        new[] { Path.GetRelativePath(".", Root), Root }
            .OrderByDescending(root => root.Length)
            .Aggregate(
                text,
                (sofar, root) => sofar.Replace(root + Path.DirectorySeparatorChar, "").Replace(root, _input)
            );

    public void Dispose() => Directory.Delete(_folder, recursive: true);
}

using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>A commit's files in a temporary folder. Nothing in the working tree has a say in them.</summary>
internal sealed class GitTree : IDisposable
{
    private readonly string _input;
    private readonly string _folder;
    private readonly string _root;
    private readonly string _here;
    private readonly string[] _submodules;

    public GitTree(string input, string name)
    {
        (_input, Commit) = (input, GitRefs.Resolve(input, name));
        var git = new ExternalProgram("git", $"input {input}");
        var repository = git.Run("rev-parse", "--absolute-git-dir").TrimEnd('\n');
        var prefix = git.Run("rev-parse", "--show-prefix").TrimEnd('\n');
        _folder = Runner.NewFolder();
        _root = Directory.CreateDirectory(Path.Combine(_folder, "tree")).FullName;
        _here = Path.Combine(_root, prefix);

        // With an index and a work tree of its own, a pull request's .gitattributes cannot filter the files.
        // git archive would drop those marked export-ignore.
        git.Variables["GIT_INDEX_FILE"] = Path.Combine(_folder, "index");
        string[] apart =
        [
            "-C",
            _root,
            $"--git-dir={repository}",
            $"--work-tree={_root}",
            "-c",
            "core.sparseCheckout=false",
        ];
        git.Run([.. apart, "read-tree", Commit]);
        git.Run([.. apart, "checkout-index", "--all"]);
        _submodules =
        [
            .. from entry in git.Run([.. apart, "ls-files", "--stage", "-z"]).Split('\0')
            where entry.StartsWith("160000 ", StringComparison.Ordinal)
            select Path.Combine(_root, entry.Split('\t', 2)[1]),
        ];
    }

    public string Commit { get; }

    /// <summary>What a path or glob of the working folder matches in the commit. Nothing, if it leads outside.</summary>
    public List<string> Match(string pattern) =>
        Glob.Match(Path.IsPathRooted(pattern) ? Path.GetRelativePath(".", pattern) : pattern, _here).FindAll(Holds);

    /// <summary>A submodule that a path or glob reaches into. The commit holds none of its files.</summary>
    public string? SubmoduleIn(string pattern)
    {
        var plain = string.Join('/', pattern.Split('/').TakeWhile(segment => !segment.AsSpan().ContainsAny('*', '?')));
        var start = Path.Combine(_here, Path.GetRelativePath(".", plain == "" ? "." : plain));
        return
            _submodules.FirstOrDefault(module =>
                InputFiles.IsWithin(module, start) || InputFiles.IsWithin(start, module)
            )
                is { } found
            ? Path.GetRelativePath(_root, found)
            : null;
    }

    public bool Holds(string path) => InputFiles.IsWithin(path, _root);

    /// <summary>The error with the repository's paths in place of the temporary ones.</summary>
    public InputError Restate(InputError error) =>
        Holds(error.File)
            ? new($"{Path.GetRelativePath(_root, error.File)} at {_input}", error.Line, Shorten(error.Message))
            : error with { Message = Shorten(error.Message) };

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    private string Shorten(string text) => text.Replace(_root + Path.DirectorySeparatorChar, "");
}

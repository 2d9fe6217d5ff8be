using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>The commits of the working folder's repository and of its remote. One that cannot be had is null.</summary>
/// <param name="input">The input that they are wanted for, which errors name.</param>
internal sealed class GitCheckout(string input)
{
    public const string Remote = "origin";

    // A partial clone would fetch a missing commit unasked, with all its history.
    private readonly ExternalProgram _offline = new("git", $"input {input}")
    {
        Variables = { ["GIT_NO_LAZY_FETCH"] = "1" },
    };
    private readonly ExternalProgram _online = new("git", $"input {input}")
    {
        Variables = { ["GIT_TERMINAL_PROMPT"] = "0" },
    };

    /// <summary>Throws, with git's own words, outside a repository.</summary>
    public bool HasRemote => _offline.Run("remote").Split('\n').Contains(Remote);

    /// <summary>False outside a repository too. Without git, actions/checkout unpacks an archive.</summary>
    public static bool HasAnyRemote()
    {
        try
        {
            return new ExternalProgram("git", ".").Try("remote") is { Length: > 0 };
        }
        catch (InputException)
        {
            return false;
        }
    }

    public string? Local(string name) => _offline.Try("rev-parse", "--verify", "--quiet", $"{name}^{{commit}}")?.Trim();

    public string? LocalOrFetched(string name) => Local(name) ?? Fetched(name);

    /// <summary>Asks the remote what its ref names now. False if it does not answer.</summary>
    /// <param name="name">The ref's full name.</param>
    /// <param name="commit">Null if it has no such ref.</param>
    public bool TryAskRemote(string name, out string? commit)
    {
        var listing = _online.Try("ls-remote", Remote, name);
        var id = listing?.Split('\n').Select(line => line.Split('\t')).FirstOrDefault(pair => pair[^1] == name)?[0];
        commit = id is null ? null : LocalOrFetched(id);
        return listing is not null && (id is null || commit is not null);
    }

    /// <summary>From the commit's own text, because git hides the parents at the edge of a shallow checkout.</summary>
    public List<string> ParentsOf(string commit) =>
        [
            .. from line in _offline.Run("cat-file", "commit", commit).Split('\n').TakeWhile(line => line != "")
            where line.StartsWith("parent ", StringComparison.Ordinal)
            select line["parent ".Length..],
        ];

    public bool Contains(string commit, string ancestor) =>
        _offline.Try("merge-base", "--is-ancestor", ancestor, commit) is not null;

    private string? Fetched(string name)
    {
        if (!HasRemote)
            return null;
        string[] depth = _offline.Run("rev-parse", "--is-shallow-repository").Trim() == "true" ? ["--depth=1"] : [];
        return _online.Try(["fetch", "--quiet", "--no-tags", "--no-recurse-submodules", .. depth, Remote, name]) is null
            ? null
            : Local("FETCH_HEAD");
    }
}

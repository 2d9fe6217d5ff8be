using PolicyGate.Formats.Text;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>Finds the commit that an input names, and fetches it if the checkout lacks it.</summary>
/// <param name="input">The input's name.</param>
/// <param name="name">Its value.</param>
/// <param name="caution">Is told if the commit may be out of date.</param>
internal sealed class GitRefs(string input, string name, Action<string> caution)
{
    private const string Remote = GitCheckout.Remote;
    private const string Stale = "Later changes to the branch, such as a revocation, do not count.";

    private readonly GitCheckout _checkout = new(input);

    private string Branch =>
        name.Split('/') switch
        {
            [Remote, _, ..] => name[$"{Remote}/".Length..],
            ["refs", "heads", _, ..] => name["refs/heads/".Length..],
            _ => name,
        };

    private bool IsCommitId => name.Length is 40 or 64 && name.All(char.IsAsciiHexDigit);

    /// <summary>
    /// The commit to read policy from. A pull request's <c>base.sha</c> stands for its base branch, which may have
    /// revoked a grant since.
    /// </summary>
    public string Trusted()
    {
        if (!IsCommitId || PullRequest.OfRun() is not { } request || !request.MayHaveBaseCommit(name))
            return Named();

        var branch = request.BaseBranch is { } known ? $"refs/heads/{known}" : "HEAD";
        if (_checkout.HasRemote && _checkout.TryAskRemote(branch, out var tip) && tip is not null)
            return tip;

        caution($"{input} is the pull request's base.sha, and {Remote} could not be asked for a newer commit. {Stale}");
        return _checkout.Local($"refs/remotes/{Remote}/{request.BaseBranch}") is { } seen && _checkout.Contains(seen, name)
            ? seen
            : Named();
    }

    /// <summary>
    /// The commit to compare with. Where the checkout is a pull request's trial merge, its base stands for the commit
    /// that it was merged into. Any other would count the branch's own changes as the pull request's.
    /// </summary>
    public string Earlier() =>
        PullRequest.OfRun() is { MergeCommit: { } merge } request
        && (name == request.BaseCommit || Branch == request.BaseBranch)
        && _checkout.Local("HEAD") == merge
        && _checkout.ParentsOf(merge) is [var first, _]
        && _checkout.LocalOrFetched(first) is { } parent
            ? parent
            : Named();

    private string Named()
    {
        if (name.StartsWith('-') || name.StartsWith('+') || name.Any(c => c is ':' or '*' || char.IsWhiteSpace(c)))
            throw ActionInputs.Problem(input, $"{Prose.Quote(name)} is not a branch, tag or commit");

        // A pull request chooses its own branch's name, and git would prefer a tag to a branch.
        var commit = name.Split('/') switch
        {
            ["refs", "heads", ..] => BranchTip() ?? _checkout.Local(name),
            ["refs", _, ..] => _checkout.LocalOrFetched(name),
            _ when IsCommitId || name.Split('~', '^')[0] == "HEAD" => _checkout.LocalOrFetched(name),
            _ => BranchTip() ?? _checkout.LocalOrFetched($"refs/tags/{name}"),
        };
        return commit
            ?? throw ActionInputs.Problem(
                input,
                $"{Prose.Quote(name)} is not in the checkout and could not be fetched; name a branch, a tag or a full commit id, or check out with fetch-depth: 0"
            );
    }

    /// <summary>The remote is asked first, since a runner that keeps its checkout keeps earlier jobs' branches.</summary>
    private string? BranchTip()
    {
        var seen = _checkout.Local($"refs/remotes/{Remote}/{Branch}");
        if (!_checkout.HasRemote)
            return seen ?? _checkout.Local($"refs/heads/{name}");
        if (_checkout.TryAskRemote($"refs/heads/{Branch}", out var tip))
            return tip ?? seen;
        if (seen is not null)
            caution($"{Remote} could not be asked for {input} {name}, so the checkout's copy is used. {Stale}");
        return seen;
    }
}

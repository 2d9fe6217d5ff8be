using PolicyGate.Formats.Text;
using PolicyGate.Manifests;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>Finds the commit that an input names, and fetches it if the checkout lacks it.</summary>
internal static class GitRefs
{
    private const string Remote = "origin";

    public static string Resolve(string input, string name)
    {
        if (name.StartsWith('-') || name.StartsWith('+') || name.Any(c => c is ':' or '*' || char.IsWhiteSpace(c)))
            throw ActionInputs.Problem(input, $"{Prose.Quote(name)} is not a branch, tag or commit");

        var git = new ExternalProgram("git", $"input {input}") { Variables = { ["GIT_TERMINAL_PROMPT"] = "0" } };
        var isShallow = git.Run("rev-parse", "--is-shallow-repository").Trim() == "true";
        var hasRemote = git.Try("remote", "get-url", Remote) is not null;

        string? Local(string full) => git.Try("rev-parse", "--verify", "--quiet", $"{full}^{{commit}}")?.Trim();

        string? Fetched(string full) =>
            hasRemote
            && git.Try([
                "fetch",
                "--quiet",
                "--no-tags",
                .. isShallow ? ["--depth=1"] : Array.Empty<string>(),
                Remote,
                full,
            ])
                is not null
                ? Local("FETCH_HEAD")
                : null;

        // A branch is the remote's. A pull request chooses its own branch's name, and git would prefer a tag.
        var branch = name.StartsWith(Remote + "/", StringComparison.Ordinal) ? name[(Remote.Length + 1)..] : name;
        var commit = IsExact(name)
            ? Local(name) ?? Fetched(name)
            : Local($"refs/remotes/{Remote}/{branch}")
                ?? (hasRemote ? Fetched($"refs/heads/{branch}") : Local($"refs/heads/{name}"))
                ?? Local($"refs/tags/{name}")
                ?? Fetched($"refs/tags/{name}");
        return commit
            ?? throw ActionInputs.Problem(
                input,
                $"{Prose.Quote(name)} is not in the checkout and could not be fetched; name a branch, a tag or a full commit id, or check out with fetch-depth: 0"
            );
    }

    private static bool IsExact(string name) =>
        name.Length is 40 or 64 && name.All(char.IsAsciiHexDigit)
        || name.Split('~', '^')[0] == "HEAD"
        || name.StartsWith("refs/", StringComparison.Ordinal);
}

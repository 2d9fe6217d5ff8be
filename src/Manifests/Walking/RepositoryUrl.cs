using System.Text.RegularExpressions;

namespace PolicyGate.Manifests.Walking;

/// <summary>Where a git repository is served, whichever protocol, port or user a URL names.</summary>
internal sealed partial record RepositoryUrl(string Host, string Path)
{
    /// <summary>The last name of the path, which forks and mirrors keep.</summary>
    public string Name => Path[(Path.LastIndexOf('/') + 1)..];

    /// <summary>Null for a folder of this machine.</summary>
    public static RepositoryUrl? Parse(string? url) =>
        Form().Match(url?.Trim().ToLowerInvariant() ?? "") is { Success: true } match
        && match.Groups["path"].Value.Trim('/') is var path
            ? new(match.Groups["host"].Value, path.EndsWith(".git", StringComparison.Ordinal) ? path[..^4] : path)
            : null;

    /// <summary>A URL with no user or password, for a message.</summary>
    public static string Shown(string url) => UserPart().Replace(url, "://", 1);

    [GeneratedRegex(
        @"^(?!file:)([a-z+]+://([^/]*@)?(?<host>[^/:@]+)(:[0-9]+)?[/:]|([^/@]*@)?(?<host>[a-z0-9][a-z0-9.-]*):|(?<host>[a-z0-9-]+(\.[a-z0-9-]+)+)/)(?<path>.+)\z"
    )]
    private static partial Regex Form();

    [GeneratedRegex("://[^/]*@")]
    private static partial Regex UserPart();
}

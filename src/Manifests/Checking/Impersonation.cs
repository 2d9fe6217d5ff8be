using System.Collections.Immutable;
using PolicyGate.Formats.Identity;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Manifests.Checking;

/// <summary>The requester of an offline check, from names as people type them.</summary>
internal static class Impersonation
{
    /// <summary>Why this could not be who applies manifests, or null.</summary>
    public static string? Problem(string user) =>
        Did.ParseTyped(user) is { UserName: null } did && !IsRepository(did)
            ? $"takes a Kubernetes user or service account, or a repository, and {did.Typed} is neither"
            : null;

    public static Requester Of(string user, IEnumerable<string> groups, IEnumerable<(string Key, string Value)> extra)
    {
        var names = groups.Select(group => Did.ParseTyped(group)?.GroupName ?? group);
        return Did.ParseTyped(user) is { } did && IsRepository(did)
            ? Requester.Repository(did, names)
            : Requester.Authenticated(
                Did.ParseTyped(user)?.UserName ?? user,
                names,
                extra
                    .GroupBy(pair => pair.Key, pair => pair.Value)
                    .ToDictionary(same => same.Key, same => same.ToImmutableArray())
            );
    }

    private static bool IsRepository(Did did) => did.ToString().StartsWith("did:github:", StringComparison.Ordinal);
}

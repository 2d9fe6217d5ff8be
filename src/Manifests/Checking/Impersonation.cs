using System.Collections.Immutable;
using PolicyGate.Engine.Identity;

namespace PolicyGate.Manifests.Checking;

/// <summary>The requester of an offline check, from names as people type them.</summary>
internal static class Impersonation
{
    /// <summary>Why Kubernetes could not authenticate this user, or null.</summary>
    public static string? Problem(string user) =>
        Did.ParseTyped(user) is { UserName: null } did ? $"takes a Kubernetes user or service account, and {did.Typed} is neither" : null;

    public static Requester Of(string user, IEnumerable<string> groups, IEnumerable<(string Key, string Value)> extra) => Requester.Authenticated(
        Did.ParseTyped(user)?.UserName ?? user,
        groups.Select(group => Did.ParseTyped(group)?.GroupName ?? group),
        extra.GroupBy(pair => pair.Key, pair => pair.Value).ToDictionary(same => same.Key, same => same.ToImmutableArray()));
}

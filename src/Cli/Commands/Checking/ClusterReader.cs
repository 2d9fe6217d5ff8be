using System.Net;
using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Scanning;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli.Commands.Checking;

/// <summary>Lists the objects of a cluster that a policy concerns, and says what it could not list.</summary>
/// <param name="client">It gets only GET requests.</param>
/// <param name="only">One namespace, or null for the whole cluster.</param>
/// <param name="fallbacks">The namespaces to try one by one, for a kind that may not be listed in all at once.</param>
/// <param name="areAll">Whether those are all that there are.</param>
internal sealed class ClusterReader(ApiClient client, string? only, IReadOnlyList<string> fallbacks, bool areAll)
{
    public List<NotJudged> NotJudged { get; } = [];

    /// <summary>The kinds to list, with owners before what they own.</summary>
    public async Task<List<ServedKind>> DiscoverAsync(PolicySet policy)
    {
        var (named, native) = (LiveGate.KindsOf(policy.Snapshot).ToHashSet(), policy.Native.Set.ResourceRules.ToList());
        var groups = (await client.SendAsync(HttpMethod.Get, "apis", null, CancellationToken.None))
            .At("groups")
            .Items()
            .Select(group => group.Text("name")!)
            .Prepend("")
            .Where(group => named.Any(kind => kind.Group == group) || native.Exists(rule => rule.MayCover(group, null)));
        List<ServedKind> served = [];
        foreach (var group in groups)
        {
            try
            {
                await foreach (var each in new Discovery(client).ServedAsync(group, CancellationToken.None))
                    served.Add(each);
            }
            catch (ApiException error) when (IsAboutOneKind(error))
            {
                Leave(group == "" ? "v1" : group, $"the API group's kinds cannot be listed: {error.Message}");
            }
        }

        List<ServedKind> concerned = [];
        foreach (var each in served.Where(each => each.IsListable).DistinctBy(each => each.Kind))
        {
            var (group, plural) = (Kind.GroupOf(each.Resource.ApiVersion), each.Resource.Plural);
            var isNamed = named.Contains(each.Kind) || native.Exists(rule => rule.Names(group, plural));
            if (!isNamed && !native.Exists(rule => rule.MayCover(group, plural)))
                continue;
            if (only is not null && !each.IsNamespaced)
                Leave($"{each.Kind}", "it is in no namespace, and --namespace is given", Reasons.Excluded);
            else if (each.Kind == LiveGate.Secret && !isNamed)
                Leave($"{each.Kind}", "Secrets are read only for a policy that names them", Reasons.Excluded);
            else
                concerned.Add(each);
        }

        return [.. concerned.OrderBy(each => LiveScan.Kinds.IndexOf(each.Kind))];
    }

    /// <summary>Hands over each object as its page arrives.</summary>
    public async Task ReadAsync(ServedKind served, Func<Workload, Task> take)
    {
        async Task<ApiException?> TryAsync(string space)
        {
            try
            {
                await foreach (var each in LiveWorkloads.AtAsync(client, served.Kind, served.Resource, space))
                    await take(each);
                return null;
            }
            catch (ApiException error) when (IsAboutOneKind(error))
            {
                return error;
            }
        }

        if (await TryAsync(only ?? ResourceId.None) is not { } failure)
            return;
        var triesEach = only is null && served.IsNamespaced && failure.Status == HttpStatusCode.Forbidden;
        List<string> read = [];
        foreach (var space in triesEach ? fallbacks : [])
        {
            if (await TryAsync(space) is null)
                read.Add(space);
        }

        if (read.Count == 0)
            Leave($"{served.Kind}", $"cannot be listed: {failure.Message}");
        else if (!areAll || read.Count < fallbacks.Count)
            Leave($"{served.Kind}", $"you may list it only in {Prose.List(read)}; pass --namespace to judge one alone");
    }

    /// <summary>No answer, or refused credentials, would be the same for every kind.</summary>
    private static bool IsAboutOneKind(ApiException error) => error.Status is not (null or HttpStatusCode.Unauthorized);

    private void Leave(string what, string why, string reason = Reasons.Unreadable) =>
        NotJudged.Add(
            new(Place.NoFile, 0, reason, why) { Resource = what, Warns = reason == Reasons.Unreadable }
        );
}

using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Engine.Health;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Operator.Health;

/// <summary>Asks the API server whether RBAC allows each thing that the policy needs.</summary>
internal sealed class AccessAudit(InstallationApi installation, AccessReviews reviews)
{
    private readonly Discovery _discovery = new(installation.Client);

    public async Task<Check> CheckAsync(IEnumerable<NeededAccess> needs, CancellationToken cancel)
    {
        List<(NeededAccess, string)> missing = [];
        foreach (var need in needs)
        {
            if (await PluralAsync(need, cancel) is not { } plural)
                continue;
            var access = new Access(need.Verb, plural, need.IsLocal ? installation.Namespace : null)
            {
                Group = need.Kind.Group,
            };
            var allowed =
                need.Component == Component.Operator
                    ? reviews.AllowsSelfAsync(access, cancel)
                    : reviews.AllowsAccountAsync(Installation.Webhook, access, cancel);
            if (!await allowed)
                missing.Add((need, plural));
        }

        return AccessCheck.Of(missing, installation.Namespace);
    }

    /// <summary>Null if the need does not arise here, because the kind is not served or cannot be scaled.</summary>
    private async Task<string?> PluralAsync(NeededAccess need, CancellationToken cancel)
    {
        if (BuiltInKinds.IsBuiltIn(need.Kind))
            return BuiltInKinds.Plural(need.Kind);
        if (await _discovery.LocateAsync(need.Kind, cancel) is not { } resource)
            return null;
        return !need.IfScalable || await _discovery.ServesAsync(resource.ApiVersion, resource.Plural + "/scale", cancel)
            ? resource.Plural
            : null;
    }
}

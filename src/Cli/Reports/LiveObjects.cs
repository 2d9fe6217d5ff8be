using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Cli.Reports;

/// <summary>Asks a cluster for the objects that a ledger names.</summary>
internal sealed class LiveObjects(ApiClient client)
{
    private readonly Discovery _discovery = new(client);
    private Task<string?>? _name;

    /// <returns>The object, and whether the answer is sure, as it is only from the object's own cluster.</returns>
    public async Task<(JsonElement Live, bool IsSure)> FindAsync(ResourceId resource)
    {
        if (BuiltInKinds.Parse(resource.Kind) is not { } kind || resource.Name.EndsWith('*'))
            return default;
        var (live, failure) = await _discovery.FetchAsync(
            new(kind, resource.Namespace, resource.Name),
            CancellationToken.None
        );
        return failure is null
            ? (live, await (_name ??= ClusterFlags.NameOfAsync(client)) == resource.Cluster)
            : throw new UsageException(failure);
    }
}

using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;

namespace PolicyGate.Cli.Reports;

/// <summary>Asks a cluster which admissions stand in the objects that it has.</summary>
internal sealed class LiveObjects(ApiClient client)
{
    private readonly Discovery _discovery = new(client);
    private Task<string?>? _name;

    /// <summary>An object is ruled out only by a cluster that is known to be its own.</summary>
    public async Task<IEnumerable<Entry>> AdmissionsAsync(ObjectHistory history, Conventions conventions)
    {
        var resource = history.Resource;
        if (BuiltInKinds.Parse(resource.Kind) is not { } kind || resource.Name.EndsWith('*'))
            return history.Current;
        var (live, failure) = await _discovery.FetchAsync(
            new(kind, resource.Namespace, resource.Name),
            CancellationToken.None
        );
        if (failure is not null)
            throw new UsageException(failure);
        var standing = history.Behind(live, conventions);
        return await (_name ??= ClusterFlags.NameOfAsync(client)) == resource.Cluster
            ? standing
            : standing.Union(history.Current);
    }
}

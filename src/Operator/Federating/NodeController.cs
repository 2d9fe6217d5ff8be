using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Policy;
using PolicyGate.Federation.Nodes;
using PolicyGate.Formats.Parsing;
using PolicyGate.Operator.Reconciling;

namespace PolicyGate.Operator.Federating;

/// <summary>Makes the node's keys once, and publishes their public parts for the webhooks.</summary>
internal sealed class NodeController : Controller
{
    private readonly InstallationApi _installation;
    private readonly Node _node;
    private readonly ClusterPolicy _policy;

    public NodeController(InstallationApi installation, Node node, ClusterPolicy policy)
    {
        (_installation, _node, _policy) = (installation, node, policy);
        node.Changed += () => Enqueue();
    }

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var (client, space) = _installation;
        if (_node.Keys is not { } keys)
        {
            // Peers have pinned what a damaged Secret held, so it is left for an admin to restore.
            var stored = await client.FindAsync(ApiResource.Secrets.Path(space, Installation.Node), cancel);
            if (!stored.Exists())
            {
                await client.SaveAsync(
                    ApiResource.Secrets,
                    space,
                    Installation.Node,
                    default,
                    NodeKeys.Create(now).ToSecret(),
                    cancel
                );
            }
            else if (NodeKeys.Read(stored) is null)
            {
                throw new ApiException(null, $"the Secret {Installation.Node} is damaged, or of a later version");
            }
        }
        else if (
            !state.StoredConsent.NodeKeys.SequenceEqual(keys.History)
            || _policy.OperatorAuthority != keys.Authority
        )
        {
            var stored = await client.FindAsync(ApiResource.ConfigMaps.Path(space, Installation.Node), cancel);
            await client.SaveAsync(
                ApiResource.ConfigMaps,
                space,
                Installation.Node,
                stored,
                NodeRecords.OfNode(keys.History, keys.Authority),
                cancel
            );
        }

        return null;
    }
}

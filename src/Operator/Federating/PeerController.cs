using PolicyGate.Cluster.Leadership;
using PolicyGate.Cluster.Policy;
using PolicyGate.Federation.Peers;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Recording;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Operator.Federating;

/// <summary>Keeps a link running for each Peer, carrying on from what its status holds.</summary>
internal sealed class PeerController : Controller
{
    private readonly DocumentTasks<Peer, PeerLink> _links = new();
    private readonly PeerServices _exchange;
    private readonly OperatorLedger _ledger;

    public PeerController(PeerServices exchange, LeaderLease lease, OperatorLedger ledger)
    {
        (_exchange, _ledger) = (exchange, ledger);
        exchange.Links = () => lease.IsLeader ? [.. _links.All] : null;
    }

    /// <summary>Raised with a Peer's name.</summary>
    public event Action<string>? Changed;

    public PeerState? StateOf(WatchedDocument held) => _links.Of(held.Document)?.State;

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        // Nothing is exchanged until it can be audited.
        await _ledger.WhenOpenAsync(cancel);
        _links.Sync(
            state.Documents[Peer.Type].Values,
            (held, peer) => Link(held, peer, now),
            (link, life) => link.RunAsync(life),
            cancel
        );
        return null;
    }

    private PeerLink Link(WatchedDocument held, Peer peer, DateTimeOffset now)
    {
        var status = JsonElement.Parse(held.Status ?? "{}");
        if (status.At("observedGeneration").Whole() != held.Generation)
        {
            _exchange.Audit.Record(
                new(FederationEvent.PeerRegistered, peer.Name, $"It declares the node {peer.NodeId}.")
            );
        }

        // A declaration with another key is the admin's own fresh start.
        var start = new PeerState(
            Enum.TryParse<PeerPhase>(status.Text("phase"), out var phase) ? phase : PeerPhase.Pending,
            Timestamp.Parse(status.Text("since")) ?? now
        )
        {
            Pinned =
                status.Text("declaredKey") == SignedObject.TextOf(peer.DeclaredKey)
                    ? SignedObject.KeyOf(status.Text("publicKey"))
                    : null,
            Cursor = status.Text("cursor"),
            CursorFor = status.Text("cursorFor"),
        };
        var link = new PeerLink(peer, start, _exchange);
        link.Changed += () => Changed?.Invoke(held.Key);
        return link;
    }
}

using PolicyGate.Cluster.Policy;
using PolicyGate.Federation.Auditing;
using PolicyGate.Federation.Facts;
using PolicyGate.Federation.Nodes;
using PolicyGate.Formats.Signatures;

namespace PolicyGate.Federation.Peers;

/// <summary>The parts that the peer links and the routes share.</summary>
internal sealed record PeerServices(
    Node Node,
    ClusterPolicy Policy,
    Outbox Outbox,
    Inbox Inbox,
    AuditLog Audit,
    TimeProvider Time
)
{
    /// <summary>The running links. Null on a replica that does not lead, which exchanges nothing.</summary>
    public Func<IReadOnlyList<PeerLink>?> Links { get; set; } = () => null;

    /// <summary>The keys that one of our peers is known to have had. None for any other node.</summary>
    public IReadOnlyCollection<VerifyingKey> KeysOf(string nodeId) =>
        [.. (Links() ?? []).Where(link => link.Peer.NodeId == nodeId).SelectMany(link => link.Verified?.Keys ?? [])];
}

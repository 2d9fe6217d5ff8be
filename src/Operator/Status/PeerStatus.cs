using PolicyGate.Cluster.Policy;
using PolicyGate.Federation.Peers;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Federating;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Operator.Status;

internal sealed class PeerStatus : StatusController
{
    private readonly PeerController _peers;

    public PeerStatus(ClusterPolicy policy, StatusWriter writer, PeerController peers)
        : base(Peer.Type, policy, writer)
    {
        _peers = peers;
        peers.Changed += name => Enqueue(name);
    }

    protected override DesiredStatus Invalid(WatchedDocument held) =>
        base.Invalid(held) with { Fields = new() { ["phase"] = nameof(PeerPhase.Rejected) } };

    protected override DesiredStatus? StatusOf(WatchedDocument held, ClusterState state, DateTimeOffset now)
    {
        var peer = (Peer)held.Document!;
        if (_peers.StateOf(held) is not { } link)
        {
            return held.Status is null
                ? new(Readiness.Reconciling, "Pending", "It has not been verified yet.")
                {
                    Fields = new() { ["phase"] = nameof(PeerPhase.Pending) },
                }
                : null;
        }

        DesiredStatus status = link switch
        {
            { Phase: PeerPhase.Active, Problem: null } => new(
                Readiness.Ready,
                "Active",
                $"It is verified, and its facts are being pulled. {TelemetryReach.NoteOn(peer.Scopes)}".TrimEnd()
            ),
            { Phase: PeerPhase.Active } => new(
                Readiness.NotReady,
                "ExchangeFailing",
                $"It is verified, and the last exchange failed: {link.Problem}"
            ),
            { Phase: PeerPhase.Pending } => new(
                Readiness.Reconciling,
                "Pending",
                $"It cannot be verified yet: {link.Problem}"
            ),
            _ => new(Readiness.NotReady, "Rejected", link.Problem!),
        };
        return status with
        {
            Fields = new()
            {
                ["phase"] = link.Phase.ToString(),
                ["since"] = Timestamp.Format(link.Since),
                ["scopes"] = string.Join(',', Scoping.NamesOf(peer.Scopes)),
                ["trust"] = link.Trust,
                ["declaredKey"] = SignedObject.TextOf(peer.DeclaredKey),
                ["publicKey"] = link.Pinned is null ? null : SignedObject.TextOf(link.Pinned),
                ["cursor"] = link.Cursor,
                ["cursorFor"] = link.CursorFor,
            },
        };
    }
}

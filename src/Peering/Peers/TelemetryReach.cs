using PolicyGate.Formats.Text;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Peering.Peers;

/// <summary>Which of a node's peers a consent's telemetry may go to.</summary>
internal sealed class TelemetryReach(FactScopes scope, IReadOnlyList<Peer> peers)
{
    public string Scope { get; } = Scoping.NameOf(scope);

    public ImmutableArray<string> Nodes { get; } =
    [
        .. peers
            .Where(peer => Scoping.MayCross(scope, peer, peer.Scopes, relayed: false))
            .Select(peer => peer.NodeId)
            .Distinct()
            .Order(StringComparer.Ordinal),
    ];

    /// <summary>Why nothing flows. Null if it may.</summary>
    public string? Obstacle =>
        !Nodes.IsEmpty ? null
        : scope == FactScopes.Local ? "its scope is local"
        : peers.Count == 0 ? "this cluster has no Peer"
        : $"its scope is {Scope}, which no Peer has; "
            + $"declare both clusters again with --scope {Scope}, or consent with a --scope that they have";

    /// <summary>A sentence for scopes that leave out consent's default. Null for any others.</summary>
    public static string? NoteOn(FactScopes scopes) =>
        scopes.HasFlag(Scoping.Parse(ConsentTerms.UsualScope))
            ? null
            : $"Telemetry has the scope {ConsentTerms.UsualScope} by default, and is not exchanged without it.";

    public override string ToString() =>
        Obstacle is null
            ? $"Its telemetry may go to {Prose.List(Nodes)}, if this cluster has the scope {Scope} there too."
            : $"Its telemetry reaches no peer: {Obstacle}.";
}

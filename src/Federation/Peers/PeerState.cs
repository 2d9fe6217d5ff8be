using PolicyGate.Formats.Signatures;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Peers;

internal enum PeerPhase
{
    Pending,
    Active,
    Rejected,
}

/// <summary>One peer's state. It is kept in the Peer's status, so the cursor and key survive restarts.</summary>
/// <param name="Phase">Nothing is exchanged unless it is Active.</param>
/// <param name="Since">When it entered that phase.</param>
internal sealed record PeerState(PeerPhase Phase, DateTimeOffset Since)
{
    private const int Remembered = 20;

    /// <summary>Why it is not Active, or why the last exchange failed.</summary>
    public string? Problem { get; init; }

    /// <summary>Set only while it is Active.</summary>
    public VerifiedPeer? Verified { get; init; }

    /// <summary>The last key that it was verified with.</summary>
    public VerifyingKey? Pinned { get; init; }

    public string? Cursor { get; init; }

    /// <summary>The policy and Peer that the cursor belongs to. If they change, refused facts are retried.</summary>
    public string? CursorFor { get; init; }

    /// <summary>Whether each recent verification and exchange went well.</summary>
    public ImmutableList<bool> History { get; init; } = [];

    /// <summary>0 to 100: half for a valid manifest, half for recent history. It decides nothing.</summary>
    public int Trust => (Phase == PeerPhase.Active ? 50 : 0) + 50 * History.Count(good => good) / Remembered;

    public PeerState Noting(bool good) =>
        this with { History = (History.Count == Remembered ? History.RemoveAt(0) : History).Add(good) };

    public PeerState In(PeerPhase phase, string? problem, DateTimeOffset now) =>
        this with
        {
            Phase = phase,
            Problem = problem,
            Since = phase == Phase ? Since : now,
            Verified = phase == PeerPhase.Active ? Verified : null,
        };
}

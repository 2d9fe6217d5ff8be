using System.Threading.Channels;
using PolicyGate.Federation.Facts;
using PolicyGate.Federation.Nodes;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Peers;

/// <summary>Keeps verifying, pulling from and pushing to one peer, so that no peer delays another.</summary>
internal sealed class PeerLink(Peer peer, PeerState start, PeerServices exchange)
{
    private static readonly TimeSpan FirstRetry = TimeSpan.FromSeconds(1);

    private readonly Lock _lock = new();
    private readonly Channel<bool> _news = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite }
    );
    private volatile PeerState _state = start;
    private volatile bool _hasTried;

    public event Action? Changed;

    public Peer Peer => peer;

    /// <summary>Null until the first attempt, so that a restart does not show as a change.</summary>
    public PeerState? State => _hasTried ? _state : null;

    /// <summary>Null unless the peer is Active now.</summary>
    public VerifiedPeer? Verified => _state.Verified is { } verified && verified.Until > Now ? verified : null;

    private DateTimeOffset Now => exchange.Time.GetUtcNow();

    public void Note(bool good) => Update(state => state.Noting(good));

    public async Task RunAsync(CancellationToken life)
    {
        using var client = new PeerClient(peer, exchange.Time);
        exchange.Outbox.Changed += Wake;
        try
        {
            await Task.WhenAll(
                PullLoopAsync(client, life),
                peer.Push ? PushLoopAsync(client, life) : Task.CompletedTask
            );
        }
        finally
        {
            exchange.Outbox.Changed -= Wake;
        }
    }

    private void Wake() => _news.Writer.TryWrite(true);

    private void Update(Func<PeerState, PeerState> change)
    {
        lock (_lock)
            (_state, _hasTried) = (change(_state), true);
        Changed?.Invoke();
    }

    private async Task PullLoopAsync(PeerClient client, CancellationToken life)
    {
        for (var retry = FirstRetry; ;)
        {
            var done = false;
            try
            {
                if (exchange.Node.Self is not { } self)
                {
                    Update(state =>
                        state.In(
                            PeerPhase.Pending,
                            "The TrustPolicy has no federation, or the node has no key yet.",
                            Now
                        )
                    );
                }
                else if (await VerifyAsync(client, self, life))
                {
                    await PullAsync(client, self, life);
                }
                done = _state.Phase != PeerPhase.Pending;
            }
            catch (Exception error) when (!life.IsCancellationRequested)
            {
                // An outage is no rejection. A peer stays Active for as long as its last manifest lasts.
                var problem = error.Message.TrimEnd('.') + ".";
                Update(state =>
                    state.Phase == PeerPhase.Rejected && _hasTried
                        ? state
                        : state.Noting(false).In(Verified is null ? PeerPhase.Pending : PeerPhase.Active, problem, Now)
                );
            }

            Wake();
            await Task.Delay(done || retry > peer.Interval ? peer.Interval : retry, exchange.Time, life);
            retry =
                done ? FirstRetry
                : retry < peer.Interval ? retry * 2
                : retry;
        }
    }

    private async Task<bool> VerifyAsync(PeerClient client, NodeIdentity self, CancellationToken life)
    {
        VerifiedPeer? verified = null;
        if (PeerEvidence.Vet(peer, self.Address) is var fault && fault is null)
        {
            var discovery = await client.GetEvidenceAsync(PeerEvidence.DiscoveryPath, life);
            var manifest = await client.GetEvidenceAsync(PeerEvidence.ManifestPath, life);
            verified = PeerEvidence.Verify(peer, discovery, manifest, _state.Pinned, Now, out fault);
        }

        var before = _state;
        if (verified is null)
        {
            if (before.Phase != PeerPhase.Rejected || before.Problem != fault!.Message)
            {
                exchange.Audit.Record(new(fault!.Event, peer.Name, fault.Message));
                exchange.Audit.Record(new(FederationEvent.PeerRejected, peer.Name, fault.Message));
            }

            Update(state => state.Noting(false).In(PeerPhase.Rejected, fault.Message, Now));
            return false;
        }

        if (before.Verified?.Key.Did != verified.Key.Did)
            exchange.Audit.Record(new(FederationEvent.PeerVerified, peer.Name, $"It holds the key {verified.Key.Id}."));
        Update(state =>
            state.In(PeerPhase.Active, state.Phase == PeerPhase.Active ? state.Problem : null, Now) with
            {
                Verified = verified,
                Pinned = verified.Key,
            }
        );
        return true;
    }

    /// <summary>The cursor moves only after a whole page is stored, so an interruption loses nothing.</summary>
    private async Task PullAsync(PeerClient client, NodeIdentity self, CancellationToken life)
    {
        var terms = Digest
            .Of(Encoding.UTF8.GetBytes($"{peer.Digest} {exchange.Policy.Current?.Policy?.SpecDigest}"))
            .Hex[..16];
        var (cursor, clean) = (_state.CursorFor == terms ? _state.Cursor : null, true);

        // A peer that never stops sending is still verified again in time.
        for (var (more, until) = (true, Now + TimeSpan.FromMinutes(5)); more && Verified is not null && Now < until;)
        {
            var page = await client.PullAsync(self, cursor, life);
            if (page.Text("cursor") is not { Length: <= 1024 } next || !Inbox.IsPage(page))
                throw new InvalidDataException("its page of facts is malformed");

            clean &= (await exchange.Inbox.TakeAsync(page, peer, peer.Scopes, exchange.KeysOf, life)).Rejected == 0;
            (more, cursor) = (page.At("more").IsTrue() && next != cursor, next);
            Update(state => state with { Cursor = next, CursorFor = terms });
        }

        Update(state => state.Noting(clean) with { Problem = null });
    }

    /// <summary>A failed push loses nothing: the next push or the peer's own pull delivers those facts.</summary>
    private async Task PushLoopAsync(PeerClient client, CancellationToken life)
    {
        string? cursor = null;
        await foreach (var _ in _news.Reader.ReadAllAsync(life))
        {
            try
            {
                for (
                    var more = true;
                    more
                        && Verified is { TakesPush: true }
                        && exchange.Outbox.IsReady
                        && (exchange.Node.Self, exchange.Policy.Current) is ({ } self, { } snapshot);

                )
                {
                    var page = exchange.Outbox.Read(peer, peer.Scopes, cursor, Outbox.UsualPage, snapshot, Now);
                    if (page.Facts.Count > 0)
                        await client.PushAsync(self, page, life);
                    (cursor, more) = (page.Cursor, page.More);
                }
            }
            catch (IOException)
            {
                await Task.Delay(FirstRetry, exchange.Time, life);
            }
        }
    }
}

using System.Runtime.CompilerServices;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Bundles;
using PolicyGate.Cluster.Policy;
using PolicyGate.Federation.Facts;
using PolicyGate.Federation.Nodes;
using PolicyGate.Federation.Peers;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Operator.Bundles;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Peering.Consents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Operator.Federating;

/// <summary>
/// Fills the outbox with the resources that carry a scope and with consented telemetry, and removes spent received
/// ones.
/// </summary>
internal sealed class OutboxController : Controller
{
    private readonly ConditionalWeakTable<WatchedDocument, Sharing> _sharing = [];
    private readonly ConditionalWeakTable<object, Dictionary<FactScopes, Fact>> _signed = [];
    private readonly InstallationApi _installation;
    private readonly PeerServices _exchange;
    private readonly BundlePoller _poller;
    private readonly TelemetryController _telemetry;

    public OutboxController(
        InstallationApi installation,
        PeerServices exchange,
        BundlePoller poller,
        TelemetryController telemetry
    )
    {
        (_installation, _exchange, _poller, _telemetry) = (installation, exchange, poller, telemetry);
        exchange.Policy.Seen += See;
        exchange.Node.Changed += () => Enqueue();
        poller.Polled += _ => Enqueue();
        telemetry.Counted += () => Enqueue();
    }

    /// <summary>Raised when a resource's scopes change, which makes no new snapshot.</summary>
    public event Action? Relabelled;

    /// <summary>Whether a bundle of ours has a scope, and is too large to be a fact.</summary>
    public bool Withholds(WatchedDocument held, SignedBundle bundle) =>
        ScopesOf(held) != FactScopes.Local && IsTooLarge(bundle);

    /// <summary>The grants of ours that peers have, and that a bundle of ours revokes only here.</summary>
    public IEnumerable<Grant> OutOfReach(
        WatchedDocument held,
        SignedBundle bundle,
        ClusterState state,
        DateTimeOffset now
    )
    {
        // Each peer polls a URL for itself, and a received bundle has its origin's scope.
        if (held.Document is PolledBundle || bundle.IsReceived || state.Snapshot.Policy?.Node is null)
            return [];
        var shared =
            from each in state.Documents[Grant.Type].Values
            where each.Document is Grant && ScopesOf(each) != FactScopes.Local
            select ((Grant)each.Document!, ScopesOf(each));
        return BundleSharing
            .OutOfReach(new(bundle, ScopesOf(held)), shared, state.Snapshot, now)
            .Select(each => each.Grant);
    }

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        var shared = state
            .All.Select(held => (Held: held, Sharing: _sharing.TryGetValue(held, out var sharing) ? sharing : null))
            .Where(each => each.Sharing is not null)
            .ToList();
        var received = shared.FindAll(each => each.Sharing!.IsReceived);
        _exchange.Inbox.Quota.Reset([.. received.Select(each => each.Sharing!.Relayed)]);
        var servedBefore = SharingRecord.Read(state.Record(SharingRecord.Name));
        var bundles = BundleSharing.Served([.. BundlesOf(state)], servedBefore, state.Snapshot, now);
        if (_exchange.Node.Self is { } self)
        {
            var facts = shared.Select(each =>
                each.Sharing!.IsReceived ? each.Sharing.Relayed : Own(each.Held, each.Sharing, state, self, now)
            );
            _exchange.Outbox.Replace(bundles.SelectMany(each => Own(each, self)).Concat(facts).OfType<OutboxFact>());
        }

        foreach (var (held, _) in received.Where(each => Fact.IsObsolete(each.Held.Document, state.Snapshot, now)))
            await _installation.Client.DeleteAsync(ApiResource.Of(held.Type).Path(name: held.Name), cancel);

        var served = bundles
            .DistinctBy(each => each.Content.Digest)
            .ToDictionary(each => each.Content.Digest, each => each.Scopes);
        if (state.Fault is null && !served.ToHashSet().SetEquals(servedBefore))
        {
            var (stored, record) = (state.Record(SharingRecord.Name), SharingRecord.Of(served));
            var (client, space) = _installation;
            await client.SaveAsync(ApiResource.ConfigMaps, space, SharingRecord.Name, stored, record, cancel);
        }

        return received.Count > 0 ? now.AddHours(1) : null;
    }

    private static bool IsTooLarge(SignedBundle bundle) =>
        bundle.Text.Length > Fact.Largest || CanonicalJson.Of(bundle.ToJson()).Length > Fact.Largest - 1024;

    private FactScopes ScopesOf(WatchedDocument held) =>
        _sharing.TryGetValue(held, out var sharing) && !sharing.IsReceived ? sharing.Scope : FactScopes.Local;

    private IEnumerable<SharedBundle> BundlesOf(ClusterState state) =>
        from held in state.Documents[SignedBundle.Type].Values
        let bundle = held.Document is PolledBundle ? _poller.ResultOf(held)?.Bundle : held.Document as SignedBundle
        where bundle is not null
        select new SharedBundle(bundle, ScopesOf(held));

    /// <summary>Labels change without a new generation, so they are followed here.</summary>
    private void See(WatchedDocument held, JsonElement item)
    {
        if (held.Type != Grant.Type && held.Type != SignedBundle.Type && held.Type != Consent.Type)
            return;
        var labels = item.At("metadata").At("labels");
        var (scope, isReceived) = (
            held.Type == SignedBundle.Type
                ? BundleSharing.ScopesIn(labels)
                : Scoping.Parse(labels.Text(PolicyDocument.ScopeLabel)),
            held.Type != Consent.Type && ReceivedResource.IsReceived(item)
        );
        var known = _sharing.TryGetValue(held, out var before);
        if (
            known ? (before!.Scope, before.IsReceived) == (scope, isReceived) : scope == FactScopes.Local && !isReceived
        )
        {
            return;
        }

        var relayed =
            isReceived && held.Problems.Count == 0 && ReceivedResource.Read(item) is var (fact, via)
                ? new OutboxFact(fact, via)
                : null;
        var spec = held.Type == Grant.Type && !isReceived ? item.At("spec").Detached() : default;
        _sharing.AddOrUpdate(held, new(scope, isReceived, relayed, spec));
        Enqueue();
        if (!isReceived)
            Relabelled?.Invoke();
    }

    private IEnumerable<OutboxFact?> Own(SharedBundle shared, NodeIdentity self) =>
        from scope in IsTooLarge(shared.Bundle) ? [] : BundleSharing.Each(shared.Scopes)
        select Sign(
            shared.Bundle,
            SignedBundle.Type.Kind,
            scope,
            () => shared.Bundle.ToJson()["spec"]!.ToElement(),
            self
        );

    private OutboxFact? Own(
        WatchedDocument held,
        Sharing sharing,
        ClusterState state,
        NodeIdentity self,
        DateTimeOffset now
    ) =>
        held.Document switch
        {
            _ when sharing.Scope == FactScopes.Local || held.IsLastGood => null,
            Grant { Defect: null } grant => Sign(grant, Grant.Type.Kind, sharing.Scope, () => sharing.Spec, self),
            Consent consent
                when state.Snapshot.Consents.Live(consent.Tenant, now) == consent
                    && _telemetry.Of(consent) is { } counts => Sign(
                counts,
                Fact.Telemetry,
                sharing.Scope,
                () => counts.ToJson().ToElement(),
                self
            ),
            _ => null,
        };

    /// <summary>The last signature of a source serves until the node's name or key changes.</summary>
    private OutboxFact? Sign(object source, string type, FactScopes scope, Func<JsonElement> body, NodeIdentity self)
    {
        var facts = _signed.GetOrCreateValue(source);
        if (
            !facts.TryGetValue(scope, out var fact)
            || fact.Origin != self.Address.Id
            || fact.Signer.Did != self.Keys.Key.Did
        )
        {
            facts[scope] = fact = Fact.Sign(self.Address.Id, type, scope, body(), self.Keys.Key);
        }

        return fact.Size > Fact.Largest ? null : new(fact, null);
    }

    private sealed record Sharing(FactScopes Scope, bool IsReceived, OutboxFact? Relayed, JsonElement Spec);
}

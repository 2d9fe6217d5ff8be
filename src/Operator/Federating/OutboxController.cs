using System.Runtime.CompilerServices;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Api;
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

    /// <summary>Whether a bundle of ours has a scope, and is too large to be a fact.</summary>
    public bool Withholds(WatchedDocument held, SignedBundle bundle) =>
        _sharing.TryGetValue(held, out var sharing)
        && sharing is { IsReceived: false, Scope: not FactScopes.Local }
        && CanonicalJson.Of(bundle.ToJson()).Length > Fact.Largest - 1024;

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
        _exchange.Inbox.Held = received.Count;
        if (_exchange.Node.Self is { } self)
        {
            _exchange.Outbox.Replace(
                shared
                    .Select(each =>
                        each.Sharing!.IsReceived ? each.Sharing.Relayed : Own(each.Held, each.Sharing, state, self, now)
                    )
                    .OfType<OutboxFact>()
            );
        }

        foreach (var (held, _) in received.Where(each => Fact.IsObsolete(each.Held.Document, state.Snapshot, now)))
            await _installation.Client.DeleteAsync(ApiResource.Of(held.Type).Path(name: held.Name), cancel);

        return received.Count > 0 ? now.AddHours(1) : null;
    }

    /// <summary>Labels change without a new generation, so they are followed here.</summary>
    private void See(WatchedDocument held, JsonElement item)
    {
        if (held.Type != Grant.Type && held.Type != SignedBundle.Type && held.Type != Consent.Type)
            return;
        var (scope, isReceived) = (
            Scoping.Parse(item.At("metadata").At("labels").Text(PolicyDocument.ScopeLabel)),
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
        _sharing.AddOrUpdate(held, new(scope, isReceived, relayed, isReceived ? default : item.At("spec").Detached()));
        Enqueue();
    }

    private OutboxFact? Own(
        WatchedDocument held,
        Sharing sharing,
        ClusterState state,
        NodeIdentity self,
        DateTimeOffset now
    )
    {
        // The source says whether the last signature still serves, and the body is made only if not.
        (object? Source, Func<JsonElement> Body) content = (
            held.Document is PolledBundle ? _poller.ResultOf(held)?.Bundle : held.Document
        ) switch
        {
            _ when sharing.Scope == FactScopes.Local || held.IsLastGood => default,
            Grant { Defect: null } grant => (grant, () => sharing.Spec),
            SignedBundle bundle
                when AcceptedBundle.Verify(bundle, state.Snapshot.Policy, out _) is not null
                    && !Withholds(held, bundle) => (bundle, () => bundle.ToJson()["spec"]!.ToElement()),
            Consent consent
                when state.Snapshot.Consents.Live(consent.Tenant, now) == consent
                    && _telemetry.Of(consent) is { } counts => (counts, () => counts.ToJson().ToElement()),
            _ => default,
        };
        if (content.Source is null)
            return null;
        if (
            sharing.Signed is not var (source, fact)
            || !ReferenceEquals(source, content.Source)
            || fact.Origin != self.Address.Id
            || fact.Signer.Did != self.Keys.Key.Did
        )
        {
            fact = Fact.Sign(
                self.Address.Id,
                held.Type == Consent.Type ? Fact.Telemetry : held.Type.Kind,
                sharing.Scope,
                content.Body(),
                self.Keys.Key
            );
            sharing.Signed = (content.Source, fact);
        }

        return fact.Size > Fact.Largest ? null : new(fact, null);
    }

    private sealed record Sharing(FactScopes Scope, bool IsReceived, OutboxFact? Relayed, JsonElement Spec)
    {
        public (object Source, Fact Fact)? Signed { get; set; }
    }
}

using System.Runtime.CompilerServices;
using PolicyGate.Cluster.Policy;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Recording;
using PolicyGate.Peering.Consents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Operator.Status;

internal sealed class ConsentStatus : StatusController
{
    private readonly ConditionalWeakTable<WatchedDocument, StrongBox<FactScopes>> _scopes = [];
    private readonly OperatorLedger _ledger;

    public ConsentStatus(ClusterPolicy policy, StatusWriter writer, OperatorLedger ledger)
        : base(Consent.Type, policy, writer)
    {
        _ledger = ledger;

        // A label changes without a new generation.
        policy.Seen += (held, item) =>
        {
            if (held.Type != Consent.Type)
                return;
            _scopes.AddOrUpdate(held, new(Scoping.Of(item)));
            Enqueue(held.Key);
        };
    }

    protected override async Task ReasonChangedAsync(
        WatchedDocument held,
        DesiredStatus status,
        CancellationToken cancel
    )
    {
        await _ledger.WhenOpenAsync(cancel);
        if (held.Document is Consent consent)
            _ledger.Record(consent, Enum.Parse<ConsentPhase>(status.Fields["phase"].Text()!));
    }

    protected override DesiredStatus Invalid(WatchedDocument held) =>
        base.Invalid(held) with { Fields = new() { ["phase"] = nameof(ConsentPhase.NotGranted) } };

    protected override DesiredStatus? StatusOf(WatchedDocument held, ClusterState state, DateTimeOffset now)
    {
        if (!_scopes.TryGetValue(held, out var scope))
            return null;
        var reach = new TelemetryReach(
            scope.Value,
            [.. state.Documents[Peer.Type].Values.Select(peer => peer.Document).OfType<Peer>()]
        );
        var (consent, consents) = ((Consent)held.Document!, state.Snapshot.Consents);
        var problem = consents.Validate(consent, state.Snapshot.Policy);
        var phase = problem is null ? consents.PhaseOf(consent, now) : ConsentPhase.NotGranted;

        // Revoked is shown only once it would survive a restart.
        if (
            phase == ConsentPhase.Revoked
            && state.StoredConsent.RevokedThrough.GetValueOrDefault(consent.Tenant) < consent.GrantedAt
        )
        {
            return null;
        }

        DesiredStatus status = phase switch
        {
            ConsentPhase.Granted => new(
                Readiness.Ready,
                "Granted",
                $"{consent.GrantedBy} consents for {consent.Tenant}. {reach}"
            ),
            ConsentPhase.Expired => new(
                Readiness.NotReady,
                "Expired",
                $"It expired at {Timestamp.Format(consent.ExpiresAt!.Value)}."
            ),
            ConsentPhase.Revoked => new(
                Readiness.NotReady,
                "Revoked",
                "It was revoked. Only an envelope with a later grantedAt grants again."
            ),
            _ when problem is not null => new(Readiness.NotReady, "Unverified", $"{problem}."),
            _ when consents.Deciding(consent.Tenant, now)?.GrantedAt >= consent.GrantedAt => new(
                Readiness.NotReady,
                "Superseded",
                "The tenant has a later consent."
            ),
            _ => new(Readiness.NotReady, "Unverified", "Its grantedAt is in the future, or its key is revoked."),
        };
        return status with
        {
            Until = consents.NextChange(consent.Tenant, now),
            Fields = new()
            {
                ["phase"] = phase.ToString(),
                ["tenant"] = consent.Tenant,
                ["scope"] = reach.Scope,
                ["sharedWith"] = phase == ConsentPhase.Granted ? reach.Nodes.ToJsonArray() : null,
                ["proofDigest"] = consent.Proof.ToString(),
                ["grantedBy"] = consent.GrantedBy,
                ["grantedAt"] = Timestamp.FormatExactly(consent.GrantedAt),
                ["expires"] = consent.ExpiresAt is { } end ? Timestamp.Format(end) : null,
            },
        };
    }
}

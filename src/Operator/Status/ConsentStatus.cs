using PolicyGate.Cluster.Policy;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Recording;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Operator.Status;

internal sealed class ConsentStatus(ClusterPolicy policy, StatusWriter writer, OperatorLedger ledger)
    : StatusController(Consent.Type, policy, writer)
{
    protected override async Task ReasonChangedAsync(
        WatchedDocument held,
        DesiredStatus status,
        CancellationToken cancel
    )
    {
        await ledger.WhenOpenAsync(cancel);
        if (held.Document is Consent consent)
            ledger.Record(consent, Enum.Parse<ConsentPhase>(status.Fields["phase"].Text()!));
    }

    protected override DesiredStatus Invalid(WatchedDocument held) =>
        base.Invalid(held) with { Fields = new() { ["phase"] = nameof(ConsentPhase.NotGranted) } };

    protected override DesiredStatus? StatusOf(WatchedDocument held, ClusterState state, DateTimeOffset now)
    {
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
                $"{consent.GrantedBy} consents for {consent.Tenant}."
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
                ["proofDigest"] = consent.Proof.ToString(),
                ["grantedBy"] = consent.GrantedBy,
                ["grantedAt"] = Timestamp.FormatExactly(consent.GrantedAt),
                ["expires"] = consent.ExpiresAt is { } end ? Timestamp.Format(end) : null,
            },
        };
    }
}

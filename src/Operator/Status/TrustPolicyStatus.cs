using PolicyGate.Authority.Trust;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Health;
using PolicyGate.Operator.Health;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Registration;
using PolicyGate.Operator.State;

namespace PolicyGate.Operator.Status;

internal sealed class TrustPolicyStatus : StatusController
{
    private readonly RegistrationController _registration;
    private readonly IssuerKeyController _keys;
    private readonly HealthController _health;
    private readonly KindDiscovery _kinds;

    public TrustPolicyStatus(
        ClusterPolicy policy,
        StatusWriter writer,
        RegistrationController registration,
        IssuerKeyController keys,
        HealthController health,
        KindDiscovery kinds
    )
        : base(TrustPolicy.Type, policy, writer)
    {
        (_registration, _keys, _health, _kinds) = (registration, keys, health, kinds);
        kinds.Changed += () => EnqueueAll(policy.State);
        health.Changed += () => EnqueueAll(policy.State);
        keys.Tried += () => EnqueueAll(policy.State);
        registration.Applied += () => EnqueueAll(policy.State);
    }

    protected override IReadOnlyList<Check>? Checks => _health.Checks;

    protected override DesiredStatus? StatusOf(WatchedDocument held, ClusterState state, DateTimeOffset now)
    {
        var policy = (TrustPolicy)held.Document!;
        var status = _kinds.Review(
            _registration.StatusOf(
                state,
                $"Grants are needed as {policy.Enforcer}, with enforcement {policy.Enforcement}."
            ),
            policy,
            state,
            now
        );
        if (status is { Readiness: Readiness.Ready } && state.Snapshot.Revocations.At(now).Stale is var (authority, _))
        {
            status = new(
                Readiness.NotReady,
                "RevocationStale",
                $"No grant authorises until there is a fresh bundle from {authority.Issuer}."
            );
        }

        if (
            status is { Readiness: Readiness.Ready }
            && policy.GitHub is { } issuer
            && issuer.KeysAt(state.Snapshot.FetchedKeys, now) is null
        )
        {
            status = new(
                Readiness.Reconciling,
                "NoIssuerKeys",
                $"No OIDC token counts yet: {_keys.Problem ?? "the issuer's keys are being fetched"}"
            );
        }

        return status is null
            ? null
            : status with
            {
                Fields = new() { ["enforcement"] = policy.Enforcement.ToString() },
                Until = state.Snapshot.Revocations.NextChange(now),
            };
    }
}

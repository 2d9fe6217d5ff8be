using PolicyGate.Cluster.Policy;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Registration;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Operator.Status;

internal sealed class DenyRuleStatus : StatusController
{
    private readonly RegistrationController _registration;
    private readonly KindDiscovery _kinds;

    public DenyRuleStatus(
        ClusterPolicy policy,
        StatusWriter writer,
        RegistrationController registration,
        KindDiscovery kinds
    )
        : base(DenyRule.Type, policy, writer)
    {
        (_registration, _kinds) = (registration, kinds);
        registration.Applied += () => EnqueueAll(policy.State);
        kinds.Changed += () => EnqueueAll(policy.State);
    }

    protected override DesiredStatus? StatusOf(WatchedDocument held, ClusterState state, DateTimeOffset now)
    {
        var rule = (DenyRule)held.Document!;
        var custom = rule.Match.HasDefaultKinds ? ", and to custom workloads" : "";
        var registered = _registration.StatusOf(state, $"It applies to {Prose.List(rule.Match.Kinds)}{custom}.");
        return _kinds.Review(registered, rule, state, now) is { } status
            ? status with
            {
                Fields = new()
                {
                    ["enforcement"] = rule.Enforcement?.ToString() ?? "OnReference",
                    ["digest"] = rule.Digest.ToString(),
                },
            }
            : null;
    }
}

using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Linting;
using PolicyGate.Formats.Text;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Registration;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Operator.Status;

internal sealed class DenyRuleStatus : StatusController
{
    private readonly RegistrationController _registration;

    public DenyRuleStatus(ClusterPolicy policy, StatusWriter writer, RegistrationController registration)
        : base(DenyRule.Type, policy, writer)
    {
        _registration = registration;
        registration.Applied += () => EnqueueAll(policy.State);
    }

    protected override DesiredStatus? StatusOf(WatchedDocument held, ClusterState state, DateTimeOffset now)
    {
        var rule = (DenyRule)held.Document!;
        var warnings = new DocumentLint(state.Snapshot, now, new()).InStatus(rule);
        return _registration.StatusOf(state, $"It applies to {Prose.List(rule.Match.Kinds)}.{warnings}") is { } status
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

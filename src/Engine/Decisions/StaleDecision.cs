using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;

namespace PolicyGate.Engine.Decisions;

/// <summary>Amends the decision of an enforcer whose policy is stale, as it may have missed a revocation.</summary>
internal static class StaleDecision
{
    /// <summary>No grant or waiver is honoured. What needs neither is decided by the policy last seen.</summary>
    public static Decision Decide(Snapshot snapshot, Decision decision)
    {
        if (!decision.Allowed || decision.Chains.IsEmpty && decision.Waivers.IsEmpty)
            return decision;
        var finding = new Finding(
            Codes.RevocationStale,
            "This enforcer has lost touch with the cluster's policy, so the grant or waiver may have been revoked."
        )
        {
            Details = [new(Detail.Next, "try again, or ask an admin to see PolicyGate's log for the cause")],
        };
        return decision.WithAuthorityFinding(finding, snapshot.Policy);
    }
}

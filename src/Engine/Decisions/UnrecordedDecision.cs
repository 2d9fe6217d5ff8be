using PolicyGate.Authority.Actions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Engine.Decisions;

/// <summary>What becomes of a decision whose receipt could not be written.</summary>
internal static class UnrecordedDecision
{
    /// <summary>A grant or waiver needs a receipt. Deleting is the exception, since it may free the disk.</summary>
    /// <param name="snapshot">The policy that was applied.</param>
    /// <param name="request">What was asked.</param>
    /// <param name="decision">The decision that has no receipt.</param>
    /// <param name="admit">The admin prefers a gap in the ledger to a denial.</param>
    public static Decision Decide(Snapshot snapshot, Request request, Decision decision, bool admit)
    {
        if (!decision.Allowed || decision.Actions.IsEmpty && decision.Waivers.IsEmpty)
            return decision;

        var tearsDown =
            request.Deletes || decision.Waivers.IsEmpty && decision.Actions.All(action => action.Verb == Verb.Delete);
        var finding = new Finding(
            Codes.LedgerUnavailable,
            "This needs a grant or waiver, and its receipt could not be written to the ledger."
        )
        {
            Severity = admit || tearsDown ? Severity.Warning : Severity.Error,
            Details = [new(Detail.Next, "ask an admin to see PolicyGate's log for the cause")],
        };
        return decision.WithAuthorityFinding(finding, snapshot.Policy);
    }
}

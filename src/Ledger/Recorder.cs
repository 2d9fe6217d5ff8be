using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Spooling;

namespace PolicyGate.Ledger;

internal enum Recording
{
    Written,
    Counted,
    Failed,
}

/// <summary>The last step of a decision: its receipt, and the answer if there can be none.</summary>
/// <param name="spool">Where receipts go.</param>
/// <param name="admitUnrecorded">Warn instead of denying when a receipt cannot be written.</param>
internal sealed class Recorder(Spool spool, bool admitUnrecorded = false)
{
    /// <returns>The decision to answer with, and what became of its receipt.</returns>
    public (Decision Decision, Recording Recording) Record(
        Snapshot snapshot,
        Digest policy,
        Request request,
        Decision decision,
        DateTimeOffset now
    )
    {
        if (!Receipt.IsDue(snapshot, request, decision))
            return (decision, Recording.Counted);
        return spool.Append(Receipt.Of(snapshot, policy, request, decision, now)).Failure is null
            ? (decision, Recording.Written)
            : (UnrecordedDecision.Decide(snapshot, request, decision, admitUnrecorded), Recording.Failed);
    }
}

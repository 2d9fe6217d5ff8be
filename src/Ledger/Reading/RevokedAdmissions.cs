using PolicyGate.Authority.Chains;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Reading;

/// <summary>Which objects may run something that was admitted under authority that a policy revokes.</summary>
internal static class RevokedAdmissions
{
    /// <summary>Some may have been replaced or deleted. Each one's history tells, given the live object.</summary>
    public static async Task<List<RevokedAdmission>> OfAsync(
        LedgerSource ledger,
        Snapshot snapshot,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        if (snapshot.Policy is not { } policy || !snapshot.Revocations.All.Any(bundle => bundle.Content.Count > 0))
            return [];
        return await ledger
            .HistoriesAsync(cancel)
            .Where(history => history.Resource.Cluster == policy.Cluster)
            .SelectMany(history => In(history, snapshot, now))
            .ToListAsync(cancel);
    }

    public static IEnumerable<RevokedAdmission> In(ObjectHistory history, Snapshot snapshot, DateTimeOffset now) =>
        from admission in history.Possible
        let lapse = LapseOf(admission, snapshot, now)
        where lapse is not null
        select new RevokedAdmission(admission, lapse, history);

    public static Finding? LapseOf(Entry admission, Snapshot snapshot, DateTimeOffset now)
    {
        var impact = new RevocationImpact(snapshot, now, new(admission.Requester, []), admission.Presentation);
        return admission
            .AuthorityUses.Select(use => impact.Of(use.UsedLinks, use.Action))
            .FirstOrDefault(revocation => revocation is not null);
    }
}

internal sealed record RevokedAdmission(Entry Admission, Finding Lapse, ObjectHistory History);

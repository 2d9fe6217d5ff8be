using PolicyGate.Authority.Chains;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Ledger.Reading;

/// <summary>Which objects were last admitted under authority that a policy revokes.</summary>
internal static class RevokedAdmissions
{
    /// <summary>The ledger may have missed a deletion, so check the cluster before calling an entry live.</summary>
    public static async Task<List<(Entry Admission, Finding Lapse)>> OfAsync(
        LedgerSource ledger,
        Snapshot snapshot,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        List<(Entry, Finding)> revoked = [];
        if (snapshot.Policy is not { } policy || !snapshot.Revocations.All.Any(bundle => bundle.Content.Count > 0))
            return revoked;
        await foreach (var entry in ledger.LatestAsync(LatestRole.Admission, new(), cancel))
        {
            if (entry.ResourceId?.Cluster == policy.Cluster && LapseOf(entry, snapshot, now) is { } revocation)
                revoked.Add((entry, revocation));
        }

        return revoked;
    }

    public static Finding? LapseOf(Entry admission, Snapshot snapshot, DateTimeOffset now) =>
        admission
            .AuthorityUses.Select(reliance =>
                RevocationImpact.Of(
                    snapshot,
                    reliance.Links.Select(Digest.Parse).OfType<Digest>(),
                    reliance.Action,
                    new(admission.Requester, []),
                    now
                )
            )
            .FirstOrDefault(revocation => revocation is not null);

    /// <summary>Whether a live object is the one that was admitted, and not a later one of the same name.</summary>
    public static bool IsOf(Entry admission, JsonElement live) =>
        live.Exists() && (admission.Uid is null || admission.Uid == live.At("metadata").Text("uid"));
}

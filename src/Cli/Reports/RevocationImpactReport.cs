using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Reports;

/// <summary>What a bundle would change: the grants that would fall, and the objects last admitted under them.</summary>
internal static class RevocationImpactReport
{
    /// <param name="policy">The policy now.</param>
    /// <param name="bundle">The next bundle.</param>
    /// <param name="when">When its new entries take effect.</param>
    /// <param name="ledger">Where admissions are recorded, if that is known.</param>
    /// <param name="cluster">Tells which objects are still there, if it may be asked.</param>
    public static async Task WriteAsync(
        PolicySet policy,
        SignedBundle bundle,
        DateTimeOffset when,
        LedgerSource? ledger,
        Discovery? cluster
    )
    {
        var (before, after) = (policy.Snapshot, Snapshot.Build([.. policy.Documents, bundle]));
        var falling = GrantsInForce
            .LosingAuthority(before, after, when)
            .OrderBy(grant => grant.Name, StringComparer.Ordinal)
            .ToList();
        Terminal.Line($"{Prose.Count(falling.Count, "grant")} would fall.", TextStyle.Bold);
        foreach (var grant in falling)
            Terminal.Line($"  {grant}  {grant.Holder}  {grant.Verb} {grant.Resource}");
        if (ledger is null)
        {
            Terminal.Note("Pass --ledger to see what was admitted under them.");
            return;
        }

        List<Entry> objects = [];
        foreach (var (admission, _) in await RevokedAdmissions.OfAsync(ledger, after, when, CancellationToken.None))
        {
            if (
                RevokedAdmissions.LapseOf(admission, before, when) is null
                && (cluster is null || await IsLiveAsync(cluster, admission))
            )
            {
                objects.Add(admission);
            }
        }

        Terminal.Line(
            $"{Prose.Count(objects.Count, cluster is null ? "object" : "live object")} last admitted under what it revokes.",
            TextStyle.Bold
        );
        foreach (var entry in objects)
        {
            Terminal.Line(
                $"  {entry.ResourceId!.InWords}  by {entry.Requester} at {Timestamp.Format(entry.Time)}  {Prose.List(entry.Images)}"
            );
        }

        if (cluster is null && objects.Count > 0)
            Terminal.Note("Pass --live to leave out those that the cluster no longer has.");
    }

    private static async Task<bool> IsLiveAsync(Discovery cluster, Entry admission)
    {
        var resource = admission.ResourceId!;
        if (BuiltInKinds.Parse(resource.Kind) is not { } kind)
            return true;
        var (live, failure) = await cluster.FetchAsync(
            new(kind, resource.Namespace, resource.Name),
            CancellationToken.None
        );
        return failure is null ? RevokedAdmissions.IsOf(admission, live) : throw new UsageException(failure);
    }
}

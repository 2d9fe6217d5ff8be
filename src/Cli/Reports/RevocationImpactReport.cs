using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cli.Shell;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Text;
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
        LiveObjects? cluster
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
            Terminal.Note("Pass --ledger to see what was admitted under them.");
        else
            await new AffectedObjects(before, after, when, cluster).WriteAsync(ledger);
    }
}

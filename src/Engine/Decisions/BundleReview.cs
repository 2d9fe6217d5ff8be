using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;

namespace PolicyGate.Engine.Decisions;

/// <summary>Whether a RevocationBundle may enter the cluster, and which revocations a new document would end.</summary>
internal static class BundleReview
{
    /// <summary>Leaves room in the answer for the other warnings.</summary>
    private const int MostNamed = 15;

    public static IEnumerable<Finding> Of(
        Snapshot snapshot,
        SignedBundle bundle,
        DateTimeOffset now,
        Func<TrustPolicy?> livePolicy
    )
    {
        var (index, content) = (snapshot.Revocations, bundle.Content);
        var accepted = AcceptedBundle.Verify(bundle, snapshot.Policy, out var problem);
        if (accepted is null)
        {
            if (livePolicy() is not { } policy)
                return [Warning(Codes.InvalidDocument, "The bundle cannot be verified until there is a TrustPolicy.")];
            (accepted, index) = (AcceptedBundle.Verify(bundle, policy, out problem), index.Under(policy));
        }

        if (accepted is null)
            return [new(Codes.InvalidDocument, problem!.ToString())];
        if (index.Conflicts(bundle))
            return [new(Codes.InvalidDocument, RevocationIndex.Conflict(content) + ".")];
        return index.Superseding(content, now) is { } newer
            ?
            [
                Warning(
                    Codes.Superseded,
                    $"Bundle {content.Sequence} changes nothing: {content.Issuer} is at {newer.Sequence}."
                ),
            ]
            : Announce(LiftedEntry.By(accepted, index, now));
    }

    /// <summary>The entries that would stop counting under a new TrustPolicy.</summary>
    public static IEnumerable<Finding> Of(Snapshot snapshot, TrustPolicy policy, DateTimeOffset now) =>
        Announce(LiftedEntry.By(policy, snapshot.Revocations, now));

    private static IEnumerable<Finding> Announce(IEnumerable<LiftedEntry> lifted)
    {
        var count = 0;
        foreach (var each in lifted)
        {
            if (++count <= MostNamed)
                yield return each.ToFinding();
        }

        if (count > MostNamed)
        {
            yield return Warning(
                Codes.RevocationLifted,
                $"So are {Prose.Count(count - MostNamed, "more revocation")}. The ledger will list them."
            );
        }
    }

    private static Finding Warning(string code, string message) => new(code, message) { Severity = Severity.Warning };
}

using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Revocations;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Engine.Linting;

/// <summary>
/// Where a bundle does not say what is in force: entries that it forgot, and entries that do not count.
/// </summary>
internal static class RevocationLint
{
    private static readonly FieldPath Text = FieldPath.Of("spec", "bundle");

    /// <summary>About all that a snapshot holds or remembers.</summary>
    public static IEnumerable<Finding> Of(Snapshot snapshot, DateTimeOffset now)
    {
        var reach = new RevocationReach(snapshot, now);
        return snapshot.Revocations.Current(now).SelectMany(held => Of(held.Content, snapshot.Revocations, reach, now));
    }

    /// <summary>About a bundle, which the snapshot need not hold yet.</summary>
    public static IEnumerable<Finding> Of(SignedBundle bundle, Snapshot snapshot, DateTimeOffset now)
    {
        var (content, index) = (bundle.Content, snapshot.Revocations);
        if (
            AcceptedBundle.Verify(bundle, snapshot.Policy) is not { } accepted
            || index.Superseding(content, now) is not null
        )
        {
            return [];
        }

        var isHeld = index.Of(content.Issuer).Any(held => held.Content.Digest == content.Digest);
        return Of(content, isHeld ? index : index.With(accepted), new(snapshot, now), now);
    }

    private static IEnumerable<Finding> Of(
        BundleContent bundle,
        RevocationIndex index,
        RevocationReach reach,
        DateTimeOffset now
    ) => Dropped(bundle, index, now).Concat(Ignored(bundle, index, reach, now));

    private static IEnumerable<Finding> Dropped(BundleContent bundle, RevocationIndex index, DateTimeOffset now) =>
        from inForce in new[] { index.InForce(bundle.Issuer, now) }
        where inForce.Newest.Any(newest => newest.Content.Digest == bundle.Digest)
        from other in inForce.Bundles
        from entry in other.Content.MissingFrom([bundle], now)
        where !bundle.Lifts(entry)
        select Warning(
            Codes.RevocationDropped,
            $"Bundle {bundle.Sequence} lacks {entry}, so bundle {other.Content.Sequence} stays in force beside it. "
                + (
                    other.IsTrusted
                        ? "Run policygate revoke again to merge them."
                        : $"Run policygate revoke --adopt {other.Signer.Id} to merge them."
                )
        );

    private static IEnumerable<Finding> Ignored(
        BundleContent bundle,
        RevocationIndex index,
        RevocationReach reach,
        DateTimeOffset now
    )
    {
        // A listed issuer's entries fall short only by their scopes, and its bundle may be very large.
        var isListed = index.Lists(bundle.Issuer);
        var authoritative = index.Authoritative(now).ToList();
        return
            from entry in isListed ? bundle.Scoped : bundle.MissingFrom(authoritative, now)
            where now < entry.Terms.Until && !authoritative.Exists(other => other.Lifts(entry))
            let shortfall = reach.Of(entry, bundle.Issuer, reach.GrantOf(entry))
            where shortfall is not null
            select Warning(
                Codes.RevocationIgnored,
                $"The entry {entry} {(shortfall.IsWhole ? "revokes nothing" : "counts only in part")}: {shortfall.Reason}."
                    + (isListed ? "" : " A listed key can take it over with policygate revoke --adopt.")
            );
    }

    private static Finding Warning(string code, string message) =>
        new(code, message) { Severity = Severity.Warning, Field = Text };
}

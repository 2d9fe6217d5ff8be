using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Findings;

namespace PolicyGate.Authority.Revocations;

/// <summary>An entry that had not expired, and that no longer counts, or counts for less.</summary>
/// <param name="Entry">The entry.</param>
/// <param name="Bundle">The bundle that had it.</param>
internal sealed record LiftedEntry(BundleEntry Entry, BundleContent Bundle)
{
    /// <summary>What stops counting when one set of bundles and authorities takes the place of another.</summary>
    public static IEnumerable<LiftedEntry> Between(RevocationIndex before, RevocationIndex after, DateTimeOffset now) =>
        before
            .Current(now)
            .Select(held => held.Content)
            .Where(bundle => bundle.ValidFrom <= now)
            .SelectMany(bundle => Of(bundle, before.Lists(bundle.Issuer), after, now))
            .DistinctBy(lifted => lifted.Entry.Key);

    /// <summary>What a bundle would lift once it is in force.</summary>
    public static IEnumerable<LiftedEntry> By(AcceptedBundle bundle, RevocationIndex index, DateTimeOffset now) =>
        Between(index, index.With(bundle), bundle.Content.ValidFrom > now ? bundle.Content.ValidFrom : now);

    /// <summary>What would stop counting under another TrustPolicy.</summary>
    public static IEnumerable<LiftedEntry> By(TrustPolicy policy, RevocationIndex index, DateTimeOffset now) =>
        Between(index, index.Under(policy), now);

    /// <param name="bundle">One that was in force.</param>
    /// <param name="wasListed">Whether it counted for every grant, and not only for its issuer's.</param>
    /// <param name="index">What is in force now.</param>
    /// <param name="now">The time.</param>
    public static IEnumerable<LiftedEntry> Of(
        BundleContent bundle,
        bool wasListed,
        RevocationIndex index,
        DateTimeOffset now
    )
    {
        var own = wasListed ? [] : index.InForce(bundle.Issuer, now).Bundles;
        return bundle
            .MissingFrom([.. index.Authoritative(now), .. own.Select(held => held.Content)], now)
            .Select(entry => new LiftedEntry(entry, bundle));
    }

    public Finding ToFinding() =>
        new(Codes.RevocationLifted, $"{Entry} is no longer revoked by bundle {Bundle.Sequence} of {Bundle.Issuer}.")
        {
            Severity = Severity.Warning,
        };
}

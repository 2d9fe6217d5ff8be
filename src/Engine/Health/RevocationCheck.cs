using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Linting;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Text;

namespace PolicyGate.Engine.Health;

/// <summary>Whether each listed issuer's revocation bundle is fresh, and whether every held entry counts.</summary>
internal static class RevocationCheck
{
    public const string Name = "RevocationsFresh";
    private const int MostWarnings = 50;
    private const string Renew =
        "sign the next bundle with policygate revoke --key KEY --bundle FILE --policy DIR, and apply or publish it";

    private static readonly TimeSpan Soon = TimeSpan.FromHours(1);

    public static IEnumerable<Check> Of(Snapshot snapshot, DateTimeOffset now) =>
        Of(snapshot.Revocations, now)
            .Concat(
                from warning in RevocationLint.Of(snapshot, now).Take(MostWarnings)
                select new Check(Name, CheckStatus.Advice, "EntryAtRisk", warning.Message)
            );

    private static IEnumerable<Check> Of(RevocationIndex revocations, DateTimeOffset now) =>
        revocations
            .Authorities.Select(authority => Of(authority, revocations.InForce(authority.Issuer, now).FreshUntil, now))
            .OfType<Check>()
            .DefaultIfEmpty(new(Name, CheckStatus.Ok, "Fresh", "No revocation bundle is stale."));

    private static Check? Of(RevocationAuthority authority, DateTimeOffset freshUntil, DateTimeOffset now)
    {
        var hasBundle = freshUntil != DateTimeOffset.MinValue;
        if (!hasBundle && !authority.Required || freshUntil - now > Soon)
            return null;
        var bundle = $"The bundle of {authority.Issuer}";
        if (freshUntil > now)
        {
            return new(
                Name,
                CheckStatus.Advice,
                "GoingStale",
                $"{bundle} is stale from {Timestamp.Format(freshUntil)}.",
                Renew
            );
        }

        var state = hasBundle ? $"has been stale since {Timestamp.Format(freshUntil)}" : "is missing";
        var effect = authority.Required
            ? "It is required, so no grant authorises."
            : "Its entries still apply, and newer revocations may be missing.";
        return new(Name, CheckStatus.Fault, "RevocationStale", $"{bundle} {state}. {effect}", Renew);
    }
}

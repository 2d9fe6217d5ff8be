using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cli.Shell;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Commands.Revoking;

/// <summary>Refuses a new entry that can never apply, and warns of one that may not.</summary>
/// <param name="snapshot">The policy, which may be empty.</param>
/// <param name="issuer">The bundle's.</param>
/// <param name="issued">Whether the signing key's sigchain has a claim with this jti or grant_ref.</param>
/// <param name="validFrom">When the bundle comes into force.</param>
/// <param name="now">The time.</param>
internal sealed class EntryVetting(
    Snapshot snapshot,
    string issuer,
    Func<string, bool> issued,
    DateTimeOffset validFrom,
    DateTimeOffset now
)
{
    private readonly RevocationReach _reach = new(snapshot, now);

    public void Vet(BundleEntry entry, Grant? grant)
    {
        var start = entry.Terms.From > validFrom ? entry.Terms.From : validFrom;
        if (start >= entry.Terms.Until)
            throw Useless(entry, "it ends before --valid-from");
        if (start > now && start.ToUnixTimeSeconds() >= grant?.Claim.Expires)
            throw Useless(entry, $"grant {grant.Name} expires before {Timestamp.Format(start)}");

        var isUnknownToken = grant is null && entry.Terms.Category == RevocationCategory.Token;
        if (isUnknownToken && snapshot.Policy is not null && !snapshot.Revocations.Lists(issuer))
        {
            if (issued(entry.Id))
                return;
            throw Useless(
                entry,
                $"the TrustPolicy does not list {issuer} under revocation, so it revokes only grants that it issued, and no presentation. "
                    + "Give such a grant's file, or have a listed key revoke this"
            );
        }

        if (_reach.Of(entry, issuer, grant) is { } shortfall)
        {
            if (shortfall.IsWhole)
                throw Useless(entry, shortfall.Reason);
            Terminal.Warning($"{entry} counts only in part: {shortfall.Reason}");
        }
        else if (snapshot.Policy is null && grant is not null && grant.Claim.Issuer.ToString() != issuer)
        {
            Terminal.Warning(
                $"{issuer} did not issue grant {grant.Name}, so revoking it works only where the TrustPolicy lists that issuer under revocation"
            );
        }
    }

    private static UsageException Useless(BundleEntry entry, string reason) =>
        new($"{entry} would revoke nothing: {reason}");
}

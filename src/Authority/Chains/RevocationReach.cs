using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Chains;

/// <summary>Why an entry revokes less than it seems to.</summary>
/// <param name="Reason">Completes "It revokes nothing, because …" or "It counts only in part, because …".</param>
/// <param name="IsWhole">True if it revokes nothing.</param>
internal sealed record Shortfall(string Reason, bool IsWhole = true);

/// <summary>What the entries of a bundle can reach under a policy.</summary>
internal sealed class RevocationReach(AuthoritySnapshot snapshot, DateTimeOffset now)
{
    private readonly KeysWithAuthority _keys = new(snapshot, now);

    /// <summary>The held grant that a token entry names.</summary>
    public Grant? GrantOf(BundleEntry entry) =>
        entry.Terms.Category != RevocationCategory.Token
            ? null
            : entry
                .Names.Select(name =>
                    Digest.Parse(name) is { } digest
                        ? snapshot.Grants.Find(digest)
                        : snapshot.Grants.ByJti[name].FirstOrDefault()
                )
                .FirstOrDefault(grant => grant is { IsWellFormed: true });

    /// <summary>Null if it counts in full, or if that cannot be known.</summary>
    /// <param name="entry">The entry.</param>
    /// <param name="issuer">Its bundle's.</param>
    /// <param name="grant">The grant that it names, if that is known.</param>
    public Shortfall? Of(BundleEntry entry, string issuer, Grant? grant)
    {
        if (grant?.Verb is { } verb && !verb.Parts.Any(entry.Terms.Reaches))
            return new($"grant {grant.Name} allows {verb}, and the scopes are {Prose.List(entry.Terms.Scopes)}");
        if (snapshot.Policy is not { } policy || snapshot.Revocations.Lists(issuer))
            return null;

        var unlisted = $"the TrustPolicy does not list {issuer} under revocation";
        if (grant is not null)
        {
            return grant.Claim.Issuer.ToString() == issuer
                ? null
                : new($"{unlisted}, and that key did not issue grant {grant.Name}");
        }

        if (_keys.IsStranger(issuer))
            return new($"{unlisted}, and that key holds no authority");

        // A delegate speaks for its own grants by design. An anchor's key was more likely meant to speak for all.
        var key = Did.Parse(issuer)!.Value;
        return
            entry.Terms.Category != RevocationCategory.Token
            && _keys.IsAnchor(key)
            && policy.Anchors.Any(anchor => anchor.Keys.Any(other => other != key))
            ? new($"{unlisted}, so it does not reach the grants of other keys", IsWhole: false)
            : null;
    }
}

using PolicyGate.Formats.Identity;

namespace PolicyGate.Authority.Chains;

/// <summary>The keys whose own grants can authorise here, and whose own bundles therefore matter.</summary>
internal sealed class KeysWithAuthority(AuthoritySnapshot snapshot, DateTimeOffset now)
{
    public bool IsAnchor(Did key) => snapshot.Policy?.Anchors.Any(anchor => anchor.Keys.Contains(key)) == true;

    /// <summary>Whether it holds a grant that descends from an anchor, and has not expired.</summary>
    public bool IsDelegate(Did key) =>
        snapshot
            .Grants.HeldByKey[key]
            .Any(grant => ChainValidator.Of(snapshot, grant, now) is { Stage: > Stage.Anchor, HasExpired: false });

    /// <summary>Whether nothing that this issuer revokes can count. Without a TrustPolicy that is not known.</summary>
    public bool IsStranger(string issuer) =>
        snapshot.Policy is not null
        && !snapshot.Revocations.Lists(issuer)
        && !(Did.Parse(issuer) is { } key && (IsAnchor(key) || IsDelegate(key)));
}

using PolicyGate.Formats.Canonical;

namespace PolicyGate.Authority.Grants;

/// <summary>Where an issuer's next claim goes, when some claims were pruned or its sigchain once forked.</summary>
internal static class SigchainHead
{
    /// <summary>
    /// The newest claim that no known claim follows. It passes over the side of a fork that was revoked, and over a
    /// fork that is still open unless that is the issuer's own side, because the other may be a thief's.
    /// </summary>
    /// <param name="own">The claims in the issuer's own sigchain.</param>
    /// <param name="published">Its claims that are held elsewhere.</param>
    /// <param name="isRevoked">Whether a claim is.</param>
    public static Grant? Of(IReadOnlyCollection<Grant> own, IEnumerable<Grant> published, Func<Grant, bool> isRevoked)
    {
        var known = own.Concat(published).DistinctBy(grant => grant.Ref).ToList();
        var successors = known.ToLookup(Digest? (grant) => grant.Claim.Previous?.Digest);
        bool IsLosing(Grant grant) =>
            successors[grant.Claim.Previous?.Digest]
                .Any(rival =>
                    rival != grant && (isRevoked(grant) || !isRevoked(rival) && !own.Any(mine => mine.Ref == grant.Ref))
                );

        return known
            .Where(grant => !successors.Contains(grant.Ref))
            .OrderBy(grant => !IsLosing(grant))
            .ThenBy(grant => grant.Claim.IssuedAt)
            .ThenBy(grant => grant.Claim.Id, StringComparer.Ordinal)
            .LastOrDefault();
    }
}

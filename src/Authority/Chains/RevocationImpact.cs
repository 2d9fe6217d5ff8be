using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Authority.Chains;

/// <summary>Whether the authority under which something was once admitted has been revoked since.</summary>
internal static class RevocationImpact
{
    /// <param name="snapshot">The policy now.</param>
    /// <param name="links">The grant_refs of the chain that was used, root first. Their documents may have gone.</param>
    /// <param name="verb">The action that it allowed.</param>
    /// <param name="requester">Who used it.</param>
    /// <param name="now">The time.</param>
    public static Finding? Of(
        AuthoritySnapshot snapshot,
        IEnumerable<Digest> links,
        Verb? verb,
        Requester requester,
        DateTimeOffset now
    )
    {
        var revocations = snapshot.Revocations.At(now);
        foreach (var link in links)
        {
            if (snapshot.Grants.Find(link) is not { Defect: null } grant)
            {
                if (revocations.Against(link, verb) is { } gone)
                    return gone.ToFinding();
            }
            else if (revocations.Against(grant, verb, requester) is { } revoked)
            {
                return revoked.ToFinding();
            }
            else if (
                grant.Claim.Parent is null
                && verb is not null
                && ChainValidator.Of(snapshot, grant, now, verb, grant.Resource!).Failure
                    is { Code: Codes.Revoked } cosigner
            )
            {
                return cosigner;
            }
        }

        return null;
    }
}

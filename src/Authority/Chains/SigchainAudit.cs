using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Formats.Findings;

namespace PolicyGate.Authority.Chains;

internal static class SigchainAudit
{
    /// <summary>What is wrong with a claim's signature or sigchain link, under any policy, or null.</summary>
    /// <param name="grants">The claims that are held.</param>
    /// <param name="grant">The claim.</param>
    /// <param name="revocations">Revoking either side ends a fork.</param>
    /// <param name="partial">Whether its predecessor may be missing.</param>
    public static Finding? Of(GrantIndex grants, Grant grant, RevocationView revocations, bool partial) =>
        grant.IssuerKey is null ? new(grant.Defect!.Code, $"Grant {grant.Name}: {grant.Defect.Problem}.")
        : grants.Sigchains.BadLink(grant) is { } link ? new(Codes.BrokenChain, link)
        : revocations.Against(grant) is null
        && grants.Sigchains.RivalsOf(grant).FirstOrDefault(other => revocations.Against(other) is null) is { } rival
            ? Sigchains.Fork(grant, rival)
        : !partial && grant.Claim.Previous is { } previous && grants.Find(previous.Digest)?.IssuerKey is null
            ? new(Codes.BrokenChain, $"Grant {grant.Name} follows claim {previous.Id}, which is missing.")
        : null;
}

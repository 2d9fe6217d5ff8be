using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Presentations;
using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Kubernetes.ControlPlane;

namespace PolicyGate.Authority.Chains;

/// <summary>The part of a policy that says who has authority: verified, indexed and immutable.</summary>
internal abstract class AuthoritySnapshot(TrustPolicy? policy, GrantIndex grants, RevocationIndex revocations)
{
    public TrustPolicy? Policy => policy;

    public Controllers Controllers => policy?.Controllers ?? Controllers.Standard;

    public GrantIndex Grants => grants;

    public RevocationIndex Revocations => revocations;

    /// <summary>The OIDC keys that a host has fetched.</summary>
    public FetchedKeys? FetchedKeys { get; protected init; }
}

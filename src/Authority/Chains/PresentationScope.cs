using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Trust;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Chains;

/// <summary>How one object stands to the grant with which <c>present</c> approves manifests.</summary>
/// <param name="Resource">What the grant must cover: the object, or what it scales.</param>
/// <param name="NeedsApproval">Its kind is protected, or with no TrustPolicy at hand, probably is.</param>
/// <param name="IsCovered">The grant can approve it.</param>
internal sealed record PresentationScope(ResourceId Resource, bool NeedsApproval, bool IsCovered)
{
    public static PresentationScope Of(Workload workload, ResourceId own, Grant grant, TrustPolicy? policy)
    {
        var target = Scaling.TargetOf(workload, own.Namespace);
        var resource = target is { } scaled ? own with { Kind = scaled.Kind.ToString(), Name = scaled.Name } : own;
        var kind = target?.Kind ?? workload.Kind;
        return new(
            resource,
            policy?.ProtectedKinds.Contains(kind)
                ?? (kind.IsWorkload || grant.Resource!.Segments[2].Text == kind.ToString()),
            grant.Resource!.Covers(resource) && ResourcePattern.Parse(own.ToString()) is not null
        );
    }
}

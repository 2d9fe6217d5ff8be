using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;
using static PolicyGate.Kubernetes.ControlPlane.ControlPlaneUsers;

namespace PolicyGate.Kubernetes.ControlPlane;

/// <summary>
/// What Kubernetes makes from something that a user wrote, apart from a workload's children. It needs no grant, or the
/// user's object would never work. Rules do apply, since the user chose what is in it.
/// </summary>
internal static class DerivedObjects
{
    private static readonly Kind VolumeClaim = Kind.Of("", "PersistentVolumeClaim");
    private static readonly Kind Volume = Kind.Of("", "PersistentVolume");
    private static readonly Kind ResourceClaim = Kind.Of("resource.k8s.io", "ResourceClaim");
    private static readonly Kind EndpointSlice = Kind.Of("discovery.k8s.io", "EndpointSlice");
    private static readonly Kind ClusterRole = Kind.Of("rbac.authorization.k8s.io", "ClusterRole");

    private static readonly Derivation[] All =
    [
        // The rollback that an annotation ordered. Setting that annotation needed the grant.
        new(
            Accounts("deployment-controller"),
            Kind.Deployment,
            null,
            request =>
                ContentAnnotations.ValueOf(request.Stored, ContentAnnotations.Rollback) is not null
                && ContentAnnotations.ValueOf(request.Workload, ContentAnnotations.Rollback) is null
        ),
        new(Accounts("statefulset-controller"), VolumeClaim, Kind.StatefulSet),
        new(Accounts("ephemeral-volume-controller"), VolumeClaim, Kind.Pod),
        new(Accounts("resource-claim-controller"), ResourceClaim, Kind.Pod),
        // For a pod that asks for a device as an extended resource.
        new([Scheduler], ResourceClaim, Kind.Pod, request => Kind.Of(request.Workload.Controller) == Kind.Pod),
        new(Accounts("endpointslice-controller"), EndpointSlice, null),
        new(Accounts("endpointslicemirroring-controller"), EndpointSlice, Kind.Of("", "Endpoints")),
        new(Accounts("job-controller"), Kind.Of("scheduling.k8s.io", "Workload"), Kind.Job),
        new(Accounts("job-controller"), Kind.Of("scheduling.k8s.io", "PodGroup"), Kind.Job),
        new(Accounts("persistent-volume-binder"), Volume, null),
        // The pod that empties a volume whose reclaim policy is Recycle.
        new(
            Accounts("persistent-volume-binder"),
            Kind.Pod,
            null,
            request =>
                request.Operation == Operation.Create
                && request.Name.StartsWith("recycler-for-", StringComparison.Ordinal)
        ),
        new(
            Accounts("clusterrole-aggregation-controller"),
            ClusterRole,
            null,
            request => request.OldObject.At("aggregationRule").Exists()
        ),
    ];

    public static bool Covers(Request request) =>
        request is { SubResource: "", Operation: Operation.Create or Operation.Update }
        && Array.Exists(
            All,
            each =>
                each.Kind == request.Kind
                && each.Users.Any(user => user.Matches(request.Requester.Name))
                && each.Condition?.Invoke(request) != false
        );

    /// <summary>The kinds through which a user can have Kubernetes write this one in their namespace.</summary>
    public static IEnumerable<Kind> SourcesOf(Kind kind) =>
        All.Where(each => each.Kind == kind).Select(each => each.Source).OfType<Kind>().Distinct();

    private sealed record Derivation(
        ImmutableArray<Segment> Users,
        Kind Kind,
        Kind? Source,
        Func<Request, bool>? Condition = null
    );
}

using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Engine.Linting;

/// <summary>
/// A listed controller needs no grant because its owners do, but they become protected only where its children are.
/// This finds the owners that may live elsewhere.
/// </summary>
internal static class OwnerLint
{
    /// <summary>Like the known workloads, these kinds' controllers write only in the owner's namespace.</summary>
    private static readonly string[] Local =
    [
        "analysisrun.argoproj.io",
        "analysistemplate.argoproj.io",
        "scaledobject.keda.sh",
        "verticalpodautoscaler.autoscaling.k8s.io",
    ];

    /// <summary>Kinds that count, by default, only in their controller's namespace.</summary>
    private static readonly string[] Central = ["application.argoproj.io", "applicationset.argoproj.io"];

    public static IEnumerable<Finding> Of(TrustPolicy policy) =>
        from entry in policy.Controllers.Listed.Index()
        let controller = entry.Item
        let written = controller.Writes.Intersect(policy.ProtectedKinds).Except(controller.Owners).ToList()
        where written.Count > 0
        from owner in controller.Owners.Index()
        where !IsProtected(owner.Item, controller, policy)
        select new Finding(
            Codes.UnprotectedOwner,
            $"{controller.User} needs no grant for {Prose.List(written)}, and its {owner.Item} objects need none"
                + " outside the protected namespaces, so what they ask for is neither gated nor recorded."
                + $" {Remedy(owner.Item, controller)}."
        )
        {
            Severity = Severity.Warning,
            Field = FieldPath.Of("spec", "controllers")[entry.Index]["owners"][owner.Index],
        };

    private static bool IsProtected(Kind owner, WorkloadController controller, TrustPolicy policy)
    {
        var protections = policy.Protections.Where(protection => protection.Kinds.Contains(owner)).ToList();
        bool Holds(string space) =>
            !policy.Exempt.CoversNamespace(space)
            && protections.Exists(protection => protection.Namespaces.Holds(space, null) == Membership.In);
        if (BuiltInKinds.IsClusterScoped(owner))
            return Holds(ResourceId.None);
        if (HomeOf(owner, controller) is { } home && (Holds(home) || policy.Exempt.CoversNamespace(home)))
            return Holds(home);
        return controller.SameNamespace
            || BuiltInKinds.IsBuiltIn(owner)
            || KnownLayouts.All.ContainsKey(owner)
            || Local.Contains(owner.ToString())
            || protections.Exists(protection =>
                protection.Namespaces.Patterns.Contains(Segment.Any)
                || SaysWhereOwnersAre(protection, controller, policy)
            );
    }

    /// <summary>
    /// An entry that has an owner without the controller's children was written for that owner's sake.
    /// </summary>
    private static bool SaysWhereOwnersAre(Protection protection, WorkloadController controller, TrustPolicy policy) =>
        !controller.Writes.Except(controller.Owners).Any(protection.Kinds.Contains)
        && !protection.Namespaces.Patterns.Any(name => policy.Exempt.Namespaces.Any(exempt => exempt.Covers(name)));

    private static string? HomeOf(Kind owner, WorkloadController controller) =>
        Central.Contains(owner.ToString()) && controller.User.Split(':') is ["system", "serviceaccount", var space, _]
            ? space
            : null;

    private static string Remedy(Kind owner, WorkloadController controller) =>
        (BuiltInKinds.IsClusterScoped(owner) ? ResourceId.None : HomeOf(owner, controller)) is { } home
            ? $"Add {{namespaces: [\"{home}\"], kinds: [{owner}]}} to protect, and do not exempt it"
            : $"Add {{namespaces: [\"*\"], kinds: [{owner}]}} to protect, or set sameNamespace: true if the controller"
                + " writes only in its owner's namespace";
}

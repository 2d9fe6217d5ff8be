using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Rules.DenyRules;
using PolicyGate.Rules.Injections;

namespace PolicyGate.Engine.Waiving;

/// <summary>
/// Finds the waiver of a workload that lifts what was injected into its pod. The pod's request does not say who deployed
/// the workload, so a waiver counts whoever holds it.
/// </summary>
internal static class WorkloadWaivers
{
    /// <summary>The chain that lifts it, or else the closest. Null if the workload has no waiver for the rule.</summary>
    public static ChainResult? Find(DecisionContext context, TrustPolicy policy, InjectedPod pod, Violation violation)
    {
        ChainResult? Of(Owner owner)
        {
            var resource = owner.ResourceIn(policy.Cluster);
            var action = Waivers.ActionFor(violation, context.Request, owner.Workload, policy) with
            {
                Kind = owner.Key.Kind,
                Resource = resource,

                // An anchor's ceiling bounds the injected images too.
                Object = violation.Image is null ? pod.Pod : owner.Workload,
            };
            return context
                .NewAuthoriser()
                .Among(
                    context.Snapshot.Grants.WaiversOf(resource).Where(waiver => IsMeantFor(waiver, violation.Rule)),
                    context.ForBinds(action)
                );
        }

        var own = Of(pod.Owner);
        return own is not { Passed: true } && pod.Parent is { } parent && Of(parent) is { } inherited
            ? ChainResult.Better(own, inherited)
            : own;
    }

    /// <summary>What to do about a violation that no waiver lifts.</summary>
    public static string Advice(InjectedPod pod, Violation violation, TrustPolicy policy)
    {
        var resource = (pod.Parent ?? pod.Owner).ResourceIn(policy.Cluster);
        var account = Did.ServiceAccount(resource.Namespace, pod.Pod.PodSpec.Text("serviceAccountName") ?? "default");
        return $"this was injected into the pod. A waiver for {resource.InWords} covers it, whoever holds that waiver: "
            + Waivers.Command(violation, account, resource);
    }

    /// <summary>One person's break-glass, which names no rule, image or workload, is not for everyone's pods.</summary>
    private static bool IsMeantFor(Grant waiver, DenyRule rule) =>
        waiver.Bind.Find<WaivedRules>() is { Names: not [WaivedRules.Every] } rules
            ? rules.Lists(rule.Name)
            : waiver.Bind.Has(AllowedImages.Type.Name) || !waiver.Resource!.Segments[^1].IsPrefix;
}

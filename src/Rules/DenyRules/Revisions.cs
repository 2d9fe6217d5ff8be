using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Rules.DenyRules;

/// <summary>
/// A StatefulSet's revision excuses the pods that are made from it, so one that anyone but its controller creates is
/// judged as such a pod. Its template cannot be changed afterwards.
/// </summary>
internal static class Revisions
{
    /// <summary>Whether a revision could excuse a pod from the rule.</summary>
    public static bool Concern(DenyRule rule) =>
        rule.Match.Kinds.Contains(Kind.Pod)
        && rule.Match.Kinds.Contains(Kind.StatefulSet)
        && rule.Match.Operations.Contains(Operation.Create);

    /// <summary>The request for the pod that a new revision describes. Null for any other request.</summary>
    public static Request? PodOf(Request request, Controllers controllers)
    {
        if (
            request.Kind != Kind.ControllerRevision
            || request is not { Operation: Operation.Create, Workload.HasPods: true }
            || controllers.NeedsNoGrant(request)
        )
        {
            return null;
        }

        var metadata = request.Workload.PodMetadata.ToNode() as JsonObject ?? [];
        (metadata["name"], metadata["namespace"]) = (request.Name, request.Namespace);
        return new()
        {
            Operation = Operation.Create,
            Kind = Kind.Pod,
            Namespace = request.Namespace,
            Name = request.Name,
            Requester = request.Requester,
            DryRun = request.DryRun,
            Object = new JsonObject
            {
                ["apiVersion"] = "v1",
                ["kind"] = "Pod",
                ["metadata"] = metadata,
                ["spec"] = request.Workload.PodSpec.ToNode(),
            }.ToElement(),
        };
    }
}

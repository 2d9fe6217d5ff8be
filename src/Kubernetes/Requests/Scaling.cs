using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Kubernetes.Requests;

/// <summary>Reads /scale requests and autoscalers.</summary>
internal static class Scaling
{
    public static readonly FieldPath Replicas = FieldPath.Of("spec", "replicas");

    /// <summary>Whether a /scale request asks for more, or for a count that cannot be read.</summary>
    public static bool ScalesUp(Request request) => !(CountOf(request.Object) <= CountOf(request.OldObject));

    /// <summary>What an autoscaler scales. Null for any other object.</summary>
    public static ObjectKey? TargetOf(Workload workload, string space) =>
        workload.Kind == Kind.Autoscaler
        && workload.Content.At("spec").At("scaleTargetRef") is var target
        && target.Exists()
            ? new(Kind.Of(target), space, target.Text("name") ?? "")
            : null;

    /// <summary>
    /// The /scale request that would take an autoscaler's target to its ceiling. Null for any other object.
    /// </summary>
    public static Request? ToCeiling(Request request) =>
        TargetOf(request.Workload, request.Namespace) is { } target
            ? new Request
            {
                Operation = Operation.Update,
                Kind = target.Kind,
                SubResource = "scale",
                Namespace = target.Namespace,
                Name = target.Name,
                Requester = request.Requester,
                DryRun = request.DryRun,
                Object = new JsonObject
                {
                    ["spec"] = new JsonObject { ["replicas"] = request.Workload.Replicas },
                }.ToElement(),
            }.Under(request.Conventions)
            : null;

    /// <summary>A Scale leaves out a count of zero.</summary>
    public static long? CountOf(JsonElement scale) =>
        Replicas.In(scale) is var count && count.Exists() ? count.Whole() : 0;
}

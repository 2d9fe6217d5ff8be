using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Kubernetes.ControlPlane;

/// <summary>
/// Two ways to change an object without updating it. A Binding places a pod, and a built-in kind's <c>/status</c> takes
/// its metadata too. Nearly all such requests are the control plane's, and those must never wait for the webhook.
/// </summary>
internal static class IndirectWrites
{
    public const string Status = "status";
    public const string Binding = "binding";

    public static readonly Kind BindingKind = Kind.Of("", "Binding");

    public static bool Binds(Request request) =>
        request.Operation == Operation.Create
        && (request.Kind == BindingKind || request.Kind == Kind.Pod && request.SubResource == Binding);

    /// <summary>A write to <c>/status</c> that changes neither owners nor annotations.</summary>
    public static bool OnlyReports(Request request) =>
        request.SubResource == Status
        && UpkeepCondition.KeepsOwners.Holds(request)
        && UpkeepCondition.KeepsAnnotations.Holds(request);

    /// <summary>The object as a write to <c>/status</c> leaves it, apart from its status.</summary>
    public static Workload Written(Request request)
    {
        var content = request.OldObject.ToNode() as JsonObject ?? [];
        content["metadata"] = request.Object.At("metadata").ToNode();
        return request.Workload.With(content);
    }

    /// <summary>CEL that is true for a write to <c>/status</c> that keeps the owners and these annotations.</summary>
    public static string HarmlessStatusCel(AnnotationPatterns content)
    {
        // The patterns come last, so that they run only for the few names that changed.
        string Differs(string one, string other) =>
            $"has({one}.metadata.annotations) && {one}.metadata.annotations.exists(k,"
            + $" !(has({other}.metadata.annotations) && k in {other}.metadata.annotations"
            + $" && {other}.metadata.annotations[k] == {one}.metadata.annotations[k])"
            + $" && k.matches({CelText.Quote(content.ToRegex())})"
            + $" && !k.matches({CelText.Quote(AnnotationPatterns.Bookkeeping.ToRegex())}))";
        return CelText.All(
            CelText.IsSubResource(Status),
            UpkeepCondition.KeepsOwners.Cel,
            content.IsEmpty ? null : $"!({Differs("object", "oldObject")}) && !({Differs("oldObject", "object")})"
        );
    }
}

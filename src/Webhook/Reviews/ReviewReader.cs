using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Webhook.Reviews;

/// <summary>Turns an AdmissionReview into the engine's request.</summary>
internal static class ReviewReader
{
    public const string ApiVersion = "admission.k8s.io/v1";

    /// <summary>The uid that an answer must repeat. Null if this is no AdmissionReview.</summary>
    public static string? UidOf(JsonElement review) =>
        review.Text("apiVersion") == ApiVersion
        && review.Text("kind") == "AdmissionReview"
        && review.At("request").Text("uid") is { Length: > 0 } uid
            ? uid
            : null;

    /// <summary>Null, with the problem, if the review lacks something that a verdict rests on.</summary>
    public static Request? Read(JsonElement review, Snapshot snapshot, out string? problem)
    {
        var request = review.At("request");
        var (content, old) = (request.At("object"), request.At("oldObject"));
        var subResource = request.Text("subResource") ?? "";
        var kind = KindOf(request, subResource, snapshot);
        Operation? operation = request.Text("operation") switch
        {
            "CREATE" => Operation.Create,
            "UPDATE" => Operation.Update,
            "DELETE" => Operation.Delete,
            "CONNECT" => Operation.Connect,
            _ => null,
        };

        problem =
            operation is null ? "has no known operation"
            : kind is null ? "names no kind or resource"
            : operation is Operation.Create or Operation.Update && content.ValueKind != JsonValueKind.Object
                ? "has no object"
            : operation is Operation.Connect && subResource == "" ? "connects to no subresource"
            : null;
        if (problem is not null)
            return null;

        // A Namespace is sent with its own name as its namespace.
        var subject = operation == Operation.Delete ? old : content;
        var space = BuiltInKinds.IsClusterScoped(kind!.Value)
            ? null
            : NonEmpty(request.Text("namespace")) ?? NonEmpty(subject.At("metadata").Text("namespace"));
        return new()
        {
            Operation = operation!.Value,
            Kind = kind.Value,
            SubResource = subResource,
            Namespace = space ?? ResourceId.None,
            Name = NonEmpty(request.Text("name")) ?? Request.NameOf(subject) ?? "*",
            Requester = RequesterOf(request.At("userInfo")),
            Object = operation == Operation.Delete ? default : content,
            OldObject = old,
            Admission = request,
            DryRun = request.At("dryRun").IsTrue(),
        };
    }

    private static Kind? KindOf(JsonElement request, string subResource, Snapshot snapshot)
    {
        var (kind, resource) = (request.At("kind"), request.At("resource"));
        if (subResource == "")
            return NonEmpty(kind.Text("kind")) is { } name ? Kind.Of(kind.Text("group") ?? "", name) : null;
        return NonEmpty(resource.Text("resource")) is { } plural
            ? BuiltInKinds.OfPlural(
                resource.Text("group") ?? "",
                plural,
                snapshot.Kinds.Concat(snapshot.Controllers.Conventions.Layouts.Keys)
            )
            : null;
    }

    private static Requester RequesterOf(JsonElement user) =>
        new(
            user.Text("username") ?? "",
            user.At("groups").Texts(),
            user.At("extra").Exists()
                ? user.At("extra")
                    .Members()
                    .DistinctBy(extra => extra.Name)
                    .ToDictionary(extra => extra.Name, extra => extra.Value.Texts())
                : null
        );

    private static string? NonEmpty(string? text) => string.IsNullOrEmpty(text) ? null : text;
}

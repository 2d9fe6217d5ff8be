using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Rules.Evaluation;

/// <summary>The CEL variable <c>request</c>: an AdmissionRequest without objects, the same in every host.</summary>
internal static class RequestValue
{
    /// <summary>The API server gives a Namespace its own name here, and other cluster-scoped objects none.</summary>
    public static string NamespaceOf(Request request) =>
        request.Kind == Kind.Namespace ? request.Name
        : request.Namespace == ResourceId.None ? ""
        : request.Namespace;

    public static JsonObject Of(Request request)
    {
        var content = request.Workload.Content;
        var (group, version) = (
            Kind.GroupOf(content.Text("apiVersion")),
            content.Text("apiVersion")?.Split('/')[^1] ?? ""
        );
        JsonObject Typed(string field, string name) =>
            new()
            {
                ["group"] = group,
                ["version"] = version,
                [field] = name,
            };
        var value = new JsonObject
        {
            ["kind"] = Typed("kind", content.Text("kind") ?? ""),
            ["requestKind"] = Typed("kind", content.Text("kind") ?? ""),
            ["resource"] = Typed("resource", BuiltInKinds.Plural(request.Kind)),
            ["requestResource"] = Typed("resource", BuiltInKinds.Plural(request.Kind)),
            ["subResource"] = request.SubResource,
            ["requestSubResource"] = request.SubResource,
            ["name"] = request.Name.EndsWith('*') ? content.At("metadata").Text("name") ?? "" : request.Name,
            ["namespace"] = NamespaceOf(request),
            ["operation"] = request.Operation.ToString().ToUpperInvariant(),
            ["dryRun"] = request.DryRun,
        };
        foreach (var sent in request.Admission.Members().Where(member => member.Name is not ("object" or "oldObject")))
            value[sent.Name] = sent.Value.ToNode();

        value["userInfo"] = UserInfoOf(request.Requester, request.Admission.At("userInfo").Text("uid"));
        return value;
    }

    public static JsonObject UserInfoOf(Requester user, string? uid) =>
        new()
        {
            ["username"] = user.Name,
            ["uid"] = uid ?? "",
            ["groups"] = user.Groups.ToJsonArray(),
            ["extra"] = new JsonObject(
                user.Extra.Select(extra => KeyValuePair.Create(extra.Key, (JsonNode?)extra.Value.ToJsonArray()))
            ),
        };
}

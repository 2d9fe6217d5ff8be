using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>A write of a whole object, with what the API server would know about it.</summary>
/// <param name="Request">The write.</param>
/// <param name="Kinds">The scopes and resource names of kinds.</param>
/// <param name="DefaultNamespace">Where a parameter object stands if neither it nor its binding says.</param>
/// <param name="Facts">The namespaces.</param>
internal sealed record NativeTarget(Request Request, KnownKinds Kinds, string DefaultNamespace, IObjectFacts Facts)
{
    /// <summary>The version in which a policy sees it.</summary>
    public string ApiVersion { get; init; } = Request.Object.Text("apiVersion")!;

    public string Group => Kind.GroupOf(Request.Object.Text("apiVersion"));

    /// <summary>Kubernetes exempts these, so that a bad policy can be mended and cannot break authorisation.</summary>
    public bool IsExempt =>
        Group switch
        {
            NativeDocument.Group => Request.Kind.Name.Contains("admissionpolicy", StringComparison.Ordinal),
            "authentication.k8s.io" or "authorization.k8s.io" => Request.Kind.Name.EndsWith(
                "review",
                StringComparison.Ordinal
            ),
            _ => false,
        };

    /// <summary>For a custom kind whose definition is unknown, any regular plural counts.</summary>
    public bool IsServedAs(string resource) =>
        Kinds.Plural(Request.Kind) is { } plural
            ? resource == plural
            : BuiltInKinds.OfPlural(Request.Kind.Group, resource, [Request.Kind]) == Request.Kind;

    /// <summary>The CEL variable <c>request</c>. Like the API server's, it has no empty fields.</summary>
    public JsonElement RequestValue()
    {
        var value = Evaluation.RequestValue.Of(Request);
        foreach (var owner in (JsonObject[])[value, value["userInfo"]!.AsObject()])
        {
            foreach (var empty in owner.Where(field => field.Value?.ToText() is "\"\"" or "[]" or "{}").ToList())
                owner.Remove(empty.Key);
        }

        foreach (var matched in (JsonNode[])[value["kind"]!, value["resource"]!])
            (matched["group"], matched["version"]) = (Kind.GroupOf(ApiVersion), ApiVersion.Split('/')[^1]);
        if (Kinds.Plural(Request.Kind) is { } plural)
            (value["resource"]!["resource"], value["requestResource"]!["resource"]) = (plural, plural);
        value["options"] = new JsonObject
        {
            ["apiVersion"] = "meta.k8s.io/v1",
            ["kind"] = $"{Request.Operation}Options",
        };
        return value.ToElement();
    }
}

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
    public string Group => Kind.GroupOf(Request.Object.Text("apiVersion"));

    public string Version => Request.Object.Text("apiVersion")!.Split('/')[^1];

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
        foreach (var empty in value.Where(field => field.Value.Text() == "").ToList())
            value.Remove(empty.Key);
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

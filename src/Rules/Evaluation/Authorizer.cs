using PolicyGate.Cel.Libraries.Kubernetes;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Rules.Evaluation;

/// <summary>The CEL variable <c>authorizer</c>, whose questions go to the host as SubjectAccessReviews.</summary>
internal sealed class Authorizer(Request request, IObjectFacts facts)
{
    public const string Name = "authorizer";
    public const string RequestResource = "authorizer.requestResource";

    private const string Group = "authorization.k8s.io";

    /// <summary>The value of one of the two names.</summary>
    public CelValue ValueOf(string name)
    {
        if (name == Name)
            return new AccessCheck(Ask).As(CelKind.Authorizer);

        var sent = RequestValue.Of(request).ToElement();
        return new AccessCheck(Ask)
        {
            Group = sent.At("resource").Text("group") ?? "",
            Resource = sent.At("resource").Text("resource") ?? "",
            Subresource = request.SubResource,
            Namespace = sent.Text("namespace") ?? "",
            Name = sent.Text("name") ?? "",
        }.As(CelKind.ResourceCheck);
    }

    /// <summary>As in Kubernetes, it is not among <c>system:authenticated</c>.</summary>
    private static Requester Account(string space, string name) =>
        new($"system:serviceaccount:{space}:{name}", ["system:serviceaccounts", $"system:serviceaccounts:{space}"]);

    private static JsonObject? Selector(string text) => text == "" ? null : new() { ["rawSelector"] = text };

    /// <summary>
    /// A review that fails is an error, not a no: a rule may just as well deny those who are allowed.
    /// </summary>
    private CelValue Ask(AccessCheck check)
    {
        // Each review is admitted in its turn, and would ask for another.
        if (request.Kind.Group == Group)
            return CelValue.Error($"authorizer cannot be asked about a request to {Group}");

        var (status, failure) = facts.Review(new(SpecOf(check).ToText()));
        if (status.Exists())
        {
            return new AccessDecision(
                status.At("allowed").IsTrue(),
                status.Text("reason") ?? "",
                status.Text("evaluationError") ?? ""
            ).ToValue();
        }

        var who = check.ServiceAccount is var (space, name) ? $"sa:{space}/{name}" : request.Requester.ToString();
        var question = Prose.Cut($"whether {who} may {check}", 300);
        return failure is null
            ? CelValue.Undecided($"it asks authorizer {question}")
            : CelValue.Error($"authorizer could not tell {question}: {failure}");
    }

    private JsonObject SpecOf(AccessCheck check)
    {
        var spec = check.ServiceAccount is var (space, name)
            ? RequestValue.UserInfoOf(Account(space, name), null)
            : RequestValue.UserInfoOf(request.Requester, request.Admission.At("userInfo").Text("uid"));
        spec["user"] = spec["username"].Text();
        spec.Remove("username");
        if (check.Path is not null)
        {
            spec["nonResourceAttributes"] = new JsonObject { ["path"] = check.Path, ["verb"] = check.Verb };
            return spec;
        }

        spec["resourceAttributes"] = new JsonObject
        {
            ["group"] = check.Group,
            ["version"] = "*",
            ["resource"] = check.Resource,
            ["subresource"] = check.Subresource,
            ["namespace"] = check.Namespace,
            ["name"] = check.Name,
            ["verb"] = check.Verb,
            ["fieldSelector"] = Selector(check.FieldSelector),
            ["labelSelector"] = Selector(check.LabelSelector),
        }.WithoutNulls();
        return spec;
    }
}

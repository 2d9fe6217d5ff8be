using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using static PolicyGate.Fixtures.Objects;

namespace PolicyGate.Fixtures;

internal static class Requests
{
    public const string ControllerPrefix = "system:serviceaccount:kube-system:";

    public static Request Write(
        JsonObject content,
        JsonObject? old,
        Requester requester,
        string space = "shop",
        string subResource = ""
    ) =>
        new()
        {
            Operation = old is null ? Operation.Create : Operation.Update,
            Kind = Kind.Of(content.ToElement()),
            SubResource = subResource,
            Namespace = space,
            Name = Request.NameOf(content.ToElement())!,
            Requester = requester,
            Object = content.Admitted(),
            Written = content.ToElement(),
            OldObject = old?.Admitted() ?? default,
        };

    public static Request Delete(JsonObject old, string user = "alice") =>
        new()
        {
            Operation = Operation.Delete,
            Kind = Kind.Of(old.ToElement()),
            Namespace = "shop",
            Name = Request.NameOf(old.ToElement())!,
            Requester = new(user, []),
            OldObject = old.Admitted(),
        };

    public static Request Sub(
        Kind kind,
        string subResource,
        Operation operation,
        string content = "{}",
        string old = "{}",
        string user = "alice"
    ) =>
        new()
        {
            Operation = operation,
            Kind = kind,
            SubResource = subResource,
            Namespace = "shop",
            Name = "web",
            Requester = new(user, []),
            Object = Yaml(content).ToElement(),
            OldObject = Yaml(old).ToElement(),
        };

    public static Request Scale(int from, int to, string user = "alice") =>
        Sub(Kind.Deployment, "scale", Operation.Update, Replicas(to), Replicas(from), user);

    /// <summary>"allowed", or the codes that deny, in one word each.</summary>
    public static string Verdict(this Decision decision) =>
        decision.Allowed
            ? "allowed"
            : string.Join(
                ' ',
                decision
                    .Findings.Where(finding => finding.Severity == Severity.Error)
                    .Select(finding => finding.Code)
                    .Distinct()
            );

    /// <summary>The API server leaves out a count of zero.</summary>
    private static string Replicas(int count) =>
        count == 0 ? "{kind: Scale, spec: {}}" : $"{{kind: Scale, spec: {{replicas: {count}}}}}";
}

using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Operator.Registration;

/// <summary>
/// Has the API server leave out what is always allowed, so that it works while the webhook is down. Servers before 1.28
/// drop the field.
/// </summary>
internal static class MatchConditions
{
    /// <summary>The namespace as the engine sees it. The server sends a Namespace with its own name.</summary>
    private const string Namespace =
        "(has(request.namespace) && request.namespace != ''"
        + " && request.resource.group + '/' + request.resource.resource != '/namespaces'"
        + $" ? request.namespace : '{ResourceId.None}')";

    /// <param name="exempt">The policy's exemptions.</param>
    /// <param name="intercepted">What the entry's rules match.</param>
    /// <param name="further">What else to leave out, as CEL, by the condition's name.</param>
    public static JsonArray Of(
        Exemptions exempt,
        IReadOnlyCollection<(Kind Kind, string SubResource, Operation Operation)> intercepted,
        params (string Name, string? Skipped)[] further
    )
    {
        (string Name, string? Skipped)[] conditions =
        [
            ("not-control-plane", ControlPlaneUpkeep.ToCel(intercepted)),
            (
                "not-exempt",
                exempt.Users.IsEmpty
                    ? null
                    : $"has(request.userInfo.username) && {CelText.Matches("request.userInfo.username", exempt.Users)}"
            ),
            (
                "not-in-exempt-group",
                exempt.Groups.IsEmpty
                    ? null
                    : $"has(request.userInfo.groups) && request.userInfo.groups.exists(g, {CelText.Matches("g", exempt.Groups)})"
            ),
            (
                "not-in-exempt-namespace",
                exempt.Namespaces.IsEmpty ? null : CelText.Matches(Namespace, exempt.Namespaces)
            ),
            .. further,
        ];
        return conditions
            .Where(condition => condition.Skipped is not null)
            .Select(condition => new JsonObject
            {
                ["name"] = condition.Name,
                ["expression"] = $"!({condition.Skipped})",
            })
            .ToJsonArray();
    }
}

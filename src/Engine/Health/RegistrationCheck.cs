using PolicyGate.Formats.Parsing;

namespace PolicyGate.Engine.Health;

/// <summary>Whether the API server has been told to send the webhook what the policy concerns.</summary>
internal static class RegistrationCheck
{
    public const string Name = "Registered";

    public static string Reinstall(string space) =>
        $"helm upgrade policygate CHART -n {space} --reuse-values, with your release's name and chart";

    public static Check Missing(string space) =>
        new(
            Name,
            CheckStatus.Fault,
            "NotRegistered",
            "The ValidatingWebhookConfiguration policygate is missing or not the chart's, so nothing is enforced.",
            Reinstall(space)
        );

    /// <param name="template">The chart's entry, from which the operator makes the gate.</param>
    /// <param name="gate">The entry that sends requests to be decided.</param>
    /// <param name="needsGate">Whether the policy concerns any request.</param>
    /// <param name="canDeny">Whether any of the policy is in Deny mode.</param>
    /// <param name="space">The installation's namespace.</param>
    public static Check Of(JsonElement template, JsonElement gate, bool needsGate, bool canDeny, string space) =>
        !template.Exists() ? Missing(space)
        : !needsGate
            ? new(
                Name,
                CheckStatus.Advice,
                "NoPolicy",
                "No policy concerns any request, so nothing is protected.",
                "apply a TrustPolicy that protects a namespace, a DenyRule or an ImagePolicy"
            )
        : !gate.At("rules").Items().Any()
            ? new(
                Name,
                CheckStatus.Fault,
                "NotRegistered",
                "There is a policy, and the API server sends the webhook none of the requests that it concerns.",
                $"the operator registers them; see kubectl -n {space} logs deployment/policygate-operator"
            )
        : !canDeny
            ? new(
                Name,
                CheckStatus.Advice,
                "NothingDenied",
                "All of the policy is in Audit or Warn mode, so nothing is denied.",
                "set enforcement: Deny once the findings are dealt with"
            )
        : gate.Text("failurePolicy") == "Ignore"
            ? new(
                Name,
                CheckStatus.Advice,
                "FailsOpen",
                "While no webhook answers, requests are admitted unchecked.",
                "set the chart's webhook.failurePolicy to Fail"
            )
        : new(Name, CheckStatus.Ok, "Registered", "The API server sends the webhook what the policy concerns.");
}

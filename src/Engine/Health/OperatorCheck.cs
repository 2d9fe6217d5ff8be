using PolicyGate.Formats.Parsing;

namespace PolicyGate.Engine.Health;

/// <summary>Whether an operator leads.</summary>
internal static class OperatorCheck
{
    public const string Name = "OperatorRunning";

    /// <param name="holder">The Lease's holder: a host's name, an underscore and a random part.</param>
    public static Check Leading(string holder) =>
        new(Name, CheckStatus.Ok, "Leading", $"The operator {holder.Split('_')[0]} holds the lease, and renews it.");

    /// <param name="deployment">The operator's Deployment, if there is one.</param>
    /// <param name="space">The installation's namespace.</param>
    public static Check Absent(JsonElement deployment, string space) =>
        new(
            Name,
            CheckStatus.Fault,
            "NoOperator",
            $"No operator renews the lease in {space}. Statuses may be out of date, and nothing is registered, polled, stored or rotated.",
            !deployment.Exists()
                    ? $"pass --installed-in if it is in another namespace, or {RegistrationCheck.Reinstall(space)}"
                : deployment.At("spec").At("replicas").Whole() == 0
                    ? $"kubectl -n {space} scale deployment policygate-operator --replicas 1"
                : $"find the cause with kubectl -n {space} describe pods -l app.kubernetes.io/component=operator, and kubectl -n {space} logs deployment/policygate-operator"
        );
}

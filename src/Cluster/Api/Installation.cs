namespace PolicyGate.Cluster.Api;

/// <summary>The names that the chart, the operator and the webhook agree on. A cluster has one installation.</summary>
internal static class Installation
{
    public const string DefaultNamespace = "policygate";
    public const string Registration = "policygate";
    public const string Lease = "policygate-operator";
    public const string OperatorService = "policygate-operator";

    /// <summary>The webhook's Deployment, Service and service account.</summary>
    public const string Webhook = "policygate-webhook";
    public const string WebhookSecret = "policygate-webhook-tls";
    public const string NextSecret = "policygate-next-tls";

    public const string LedgerSecret = "policygate-ledger";
    public const string LedgerKeyField = "checkpoint.key";

    /// <summary>The Secret with the operator's keys, and the ConfigMap with their public parts.</summary>
    public const string Node = "policygate-node";

    /// <summary>Says what a ConfigMap in the installation's namespace holds.</summary>
    public const string StateLabel = "policygate.dev/state";

    public static string StatePath(string space, params string[] states) =>
        $"{ApiResource.ConfigMaps.Path(space)}?labelSelector={Uri.EscapeDataString($"{StateLabel} in ({string.Join(',', states)})")}";

    public static JsonObject StateMap(string state, JsonObject data) =>
        new()
        {
            ["metadata"] = new JsonObject { ["labels"] = new JsonObject { [StateLabel] = state } },
            ["data"] = data,
        };
}

namespace PolicyGate.Cluster;

/// <summary>The names that the chart, the operator and the webhook agree on. A cluster has one installation.</summary>
internal static class Installation
{
    public const string Registration = "policygate";
    public const string Lease = "policygate-operator";
    public const string OperatorService = "policygate-operator";
    public const string OperatorSecret = "policygate-operator-tls";
    public const string WebhookSecret = "policygate-webhook-tls";
    public const string NextSecret = "policygate-next-tls";

    /// <summary>Says what a ConfigMap in the installation's namespace holds.</summary>
    public const string StateLabel = "policygate.dev/state";

    public static string StatePath(string space, string state) =>
        $"{ApiResource.ConfigMaps.Path(space)}?labelSelector={Uri.EscapeDataString($"{StateLabel}={state}")}";
}

/// <summary>A cluster, and the namespace in which PolicyGate keeps its state there.</summary>
internal sealed record Home(ApiClient Client, string Namespace);

using PolicyGate.Formats.Parsing;
using Values = System.Collections.Generic.KeyValuePair<string, System.Text.Json.Nodes.JsonNode?>[];

namespace PolicyGate.Kubernetes.Content;

/// <summary>The defaults that depend on the fields beside them, which may lack their own defaults yet.</summary>
internal static class ConditionalDefaults
{
    private const string Rbac = "rbac.authorization.k8s.io";

    /// <summary>A null value is no default.</summary>
    /// <param name="key">See <see cref="Defaults.Key"/>.</param>
    /// <param name="node">A value of that type.</param>
    public static Values Of(string key, JsonObject node) =>
        key switch
        {
            "core.Container" or "core.EphemeralContainer" => One(
                "imagePullPolicy",
                PodDefaults.PullPolicy(node["image"])
            ),
            "core.ImageVolumeSource" => One("pullPolicy", PodDefaults.PullPolicy(node["reference"])),
            "core.Volume" when node.All(entry => entry.Key is "name" or "emptyDir") => Empty("emptyDir"),
            "core.ServicePort" => One("targetPort", node["port"]?.DeepClone()),
            "core.ServiceSpec" => OfService(node),
            "core.ReplicationControllerSpec" => One(
                "selector",
                Defaults.Dig(node, "template", "metadata", "labels")?.DeepClone()
            ),
            "apps.DeploymentStrategy"
            or "apps.DaemonSetUpdateStrategy" when node["type"].Text() is null or "RollingUpdate" => Empty(
                "rollingUpdate"
            ),
            "apps.StatefulSetUpdateStrategy" when node["type"] is null => Empty("rollingUpdate"),
            "batch.Job.spec" => OfJob(node),
            "networking.NetworkPolicySpec" => One(
                "policyTypes",
                node["egress"] is null ? new JsonArray("Ingress") : new JsonArray("Ingress", "Egress")
            ),
            "rbac.Subject" when node["kind"].Text() is "User" or "Group" => One("apiGroup", Rbac),
            "resource.ExactDeviceRequest"
            or "resource.DeviceSubRequest" when node["allocationMode"].Text() is null or "ExactCount" => One(
                "count",
                1
            ),
            "apiextensions.CustomResourceDefinitionNames" when node["kind"].Text() is { } kind =>
            [
                new("singular", kind.ToLowerInvariant()),
                new("listKind", kind + "List"),
            ],
            _ => [],
        };

    private static Values One(string name, JsonNode? value) => [new(name, value)];

    private static Values Empty(string name) => One(name, new JsonObject());

    private static Values OfJob(JsonObject spec) =>
        [
            new("completions", spec["parallelism"] is null ? 1 : null),
            new("backoffLimit", spec["backoffLimitPerIndex"] is null ? 6 : int.MaxValue),
            new("podReplacementPolicy", spec["podFailurePolicy"] is null ? "TerminatingOrFailed" : "Failed"),
        ];

    private static Values OfService(JsonObject spec)
    {
        var type = spec["type"].Text() ?? "ClusterIP";
        if (type == "ExternalName")
            return [];
        var isExternal = type != "ClusterIP" || spec["externalIPs"] is not null;
        var hasNoAddresses = spec["clusterIP"].Text() == "None" && spec["selector"] is null;
        return
        [
            new("externalTrafficPolicy", isExternal ? "Cluster" : null),
            new("sessionAffinityConfig", spec["sessionAffinity"].Text() == "ClientIP" ? new JsonObject() : null),
            new("ipFamilyPolicy", hasNoAddresses ? "RequireDualStack" : "SingleStack"),
            new("allocateLoadBalancerNodePorts", type == "LoadBalancer" ? true : null),
            new("internalTrafficPolicy", "Cluster"),
        ];
    }
}

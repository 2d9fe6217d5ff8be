using PolicyGate.Formats.Parsing;

namespace PolicyGate.Kubernetes.Kinds;

/// <summary>A kind of object as resources spell it: lower case, with its group, such as <c>deployment.apps</c>.</summary>
internal readonly record struct Kind
{
    public static readonly Kind Pod = Of("", "Pod");
    public static readonly Kind Namespace = Of("", "Namespace");
    public static readonly Kind ReplicationController = Of("", "ReplicationController");
    public static readonly Kind Deployment = Of("apps", "Deployment");
    public static readonly Kind ReplicaSet = Of("apps", "ReplicaSet");
    public static readonly Kind StatefulSet = Of("apps", "StatefulSet");
    public static readonly Kind DaemonSet = Of("apps", "DaemonSet");
    public static readonly Kind ControllerRevision = Of("apps", "ControllerRevision");
    public static readonly Kind Job = Of("batch", "Job");
    public static readonly Kind CronJob = Of("batch", "CronJob");
    public static readonly Kind Autoscaler = Of("autoscaling", "HorizontalPodAutoscaler");
    public static readonly Kind Service = Of("", "Service");
    public static readonly Kind ServiceAccount = Of("", "ServiceAccount");
    public static readonly Kind Node = Of("", "Node");
    public static readonly Kind PriorityClass = Of("scheduling.k8s.io", "PriorityClass");
    public static readonly Kind SigningRequest = Of("certificates.k8s.io", "CertificateSigningRequest");
    public static readonly Kind Definition = Of("apiextensions.k8s.io", "CustomResourceDefinition");

    /// <summary>Pods and the built-in kinds that make them.</summary>
    public static readonly ImmutableArray<Kind> Workloads =
    [
        Pod,
        Deployment,
        ReplicaSet,
        StatefulSet,
        DaemonSet,
        Job,
        CronJob,
        ReplicationController,
    ];

    private readonly string _text;

    private Kind(string text) => _text = text;

    public string Name => _text.Split('.', 2)[0];

    public string Group => _text.Split('.', 2) is [_, var group] ? group : "";

    public bool IsWorkload => Workloads.Contains(this);

    public static Kind Of(string group, string name)
    {
        name = name.ToLowerInvariant();

        // These kinds moved to apps. Their old group must not be a way around the gate.
        if (group == "extensions" && name is "deployment" or "replicaset" or "daemonset")
            group = "apps";
        return new(group == "" ? name : $"{name}.{group}");
    }

    /// <summary>The kind of an object or reference that has <c>apiVersion</c> and <c>kind</c>.</summary>
    public static Kind Of(JsonElement typed) => Of(GroupOf(typed.Text("apiVersion")), typed.Text("kind") ?? "");

    public static string GroupOf(string? apiVersion) => apiVersion?.Split('/') is [var group, _] ? group : "";

    public override string ToString() => _text;
}

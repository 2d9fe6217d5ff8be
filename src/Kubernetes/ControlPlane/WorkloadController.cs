using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.ControlPlane;

/// <summary>An identity that writes objects of some kinds on behalf of owners of others.</summary>
internal sealed record WorkloadController(string User, ImmutableArray<Kind> Owners, ImmutableArray<Kind> Writes)
{
    private const string Account = ControlPlaneUsers.AccountPrefix;

    public static readonly ImmutableArray<WorkloadController> BuiltIn =
    [
        new(Account + "deployment-controller", [Kind.Deployment], [Kind.ReplicaSet]),
        new(Account + "replicaset-controller", [Kind.ReplicaSet], [Kind.Pod]),
        new(Account + "replication-controller", [Kind.ReplicationController], [Kind.Pod]),
        new(Account + "statefulset-controller", [Kind.StatefulSet], [Kind.Pod, Kind.ControllerRevision]),
        new(Account + "daemon-set-controller", [Kind.DaemonSet], [Kind.Pod, Kind.ControllerRevision]),
        new(Account + "job-controller", [Kind.Job], [Kind.Pod]),
        new(Account + "cronjob-controller", [Kind.CronJob], [Kind.Job]),
    ];

    /// <summary>The policy says that it writes only in the namespace of the owner that it acts for.</summary>
    public bool SameNamespace { get; init; }
}

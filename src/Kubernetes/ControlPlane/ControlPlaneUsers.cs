using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Kubernetes.ControlPlane;

/// <summary>The names under which the parts of Kubernetes authenticate.</summary>
internal static class ControlPlaneUsers
{
    /// <summary>What every one of them starts with.</summary>
    public const string Reserved = "system:";

    public const string AccountPrefix = "system:serviceaccount:kube-system:";

    /// <summary>The token controller, and all built-in controllers if they lack their own service accounts.</summary>
    public const string ControllerManager = "system:kube-controller-manager";

    public static readonly Segment ApiServer = new("system:apiserver", false);
    public static readonly Segment Manager = new(ControllerManager, false);
    public static readonly Segment Scheduler = new("system:kube-scheduler", false);
    public static readonly Segment Proxy = new("system:kube-proxy", false);
    public static readonly Segment Nodes = new(UpkeepCondition.NodePrefix, true);
    public static readonly Segment JoiningNodes = new("system:bootstrap:", true);
    public static readonly Segment SystemAccounts = new(AccountPrefix, true);

    /// <summary>Controllers of kube-controller-manager, under their own names and under its.</summary>
    public static ImmutableArray<Segment> Accounts(params string[] names) =>
        [.. names.Select(name => new Segment(AccountPrefix + name, false)), Manager];
}

using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Selectors;

namespace PolicyGate.Operator.Registration;

/// <summary>
/// Objects that an API server or a node must write in order to start, as nearly as selectors can tell them. On a server
/// without matchConditions they are still judged, and are admitted while the webhook is down. Anyone can set a label,
/// so only kinds and namespaces that ordinary users cannot write are listed.
/// </summary>
/// <param name="Name">Starts the names of their entries.</param>
/// <param name="Kinds">Their kinds.</param>
/// <param name="Label">What marks them. Null if nothing does.</param>
internal sealed record StartUpObjects(string Name, IReadOnlyList<Kind> Kinds, StartUpLabel? Label)
{
    public static readonly IReadOnlyList<StartUpObjects> All =
    [
        new(
            "cluster-roles",
            Parse("ClusterRole", "ClusterRoleBinding"),
            new("objectSelector", "kubernetes.io/bootstrapping", ["rbac-defaults"])
        ),
        new("roles", Parse("Role", "RoleBinding"), new("namespaceSelector", NamespaceSet.NameLabel, ["kube-public"])),
        new(
            "api-services",
            Parse("APIService"),
            new("objectSelector", "kube-aggregator.kubernetes.io/automanaged", ["onstart", "true"])
        ),
        new("unlabelled", Parse("FlowSchema", "PriorityLevelConfiguration", "Node", "CSINode"), null),
    ];

    private static List<Kind> Parse(params string[] kinds) =>
        [.. kinds.Select(kind => BuiltInKinds.Parse(kind)!.Value)];
}

/// <param name="Selector">The field of a webhook's entry that tests it.</param>
/// <param name="Key">The label's name.</param>
/// <param name="Values">The values that count.</param>
internal sealed record StartUpLabel(string Selector, string Key, IReadOnlyList<string> Values);

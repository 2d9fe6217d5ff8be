using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Trust;

/// <summary>Namespaces and kinds in which a grant is needed.</summary>
internal sealed class Protection
{
    public static readonly Shape Shape = Shape.Record(
        NamespaceSet.Names.Optional(
            "namespaces",
            "Names, which may end in *. Cluster-scoped objects have the namespace -."
        ),
        LabelSelector.Shape.Optional("namespaceSelector", "Namespaces with these labels are protected too."),
        Shape
            .ListOf(Shape.Checked(BuiltInKinds.Problem), minimum: 1)
            .Optional("kinds", "Such as deployment.apps. The default is Pods and every built-in workload kind."),
        Shape
            .ListOf(Shape.Choice(Verb.Names))
            .Optional("actions", "Adds deploy:delete or access:exec to what is gated."),
        AnnotationPatterns.Shape.Optional(
            "annotations",
            "Annotations of these kinds that count as content. A * stands for any text."
        )
    ) with
    {
        Check = entry =>
            entry.At("namespaces").Items().Any() || entry.At("namespaceSelector").Exists()
                ? null
                : "needs namespaces or a namespaceSelector",
    };

    private readonly ImmutableArray<string> _actions;

    public Protection(JsonElement entry, Controllers controllers)
    {
        Namespaces = new(entry.At("namespaces"), entry.At("namespaceSelector"));
        _actions = entry.At("actions").Texts();
        Annotations = new(entry.At("annotations").Texts());

        var kinds = controllers.WithOwners(
            entry.At("kinds").Exists()
                ? entry.At("kinds").Texts().Select(kind => BuiltInKinds.Parse(kind)!.Value)
                : Kind.Workloads
        );

        // Editing these changes what their owners run.
        if (kinds.Contains(Kind.Deployment))
            kinds.Add(Kind.ReplicaSet);
        if (kinds.Contains(Kind.StatefulSet) || kinds.Contains(Kind.DaemonSet))
            kinds.Add(Kind.ControllerRevision);
        kinds.UnionWith(controllers.WithOwners(kinds).Where(owner => !owner.IsWorkload));
        Kinds = kinds.ToFrozenSet();
    }

    public NamespaceSet Namespaces { get; }

    public FrozenSet<Kind> Kinds { get; }

    public AnnotationPatterns Annotations { get; }

    /// <summary>Whether the request is for one of its kinds, or for an autoscaler of one.</summary>
    public bool Concerns(Request request) =>
        Kinds.Contains(request.Kind)
        || Scaling.TargetOf(request.Workload, request.Namespace) is { } target && Kinds.Contains(target.Kind)
        || IndirectWrites.Binds(request) && Kinds.Contains(Kind.Pod);

    public bool Gates(Verb verb) => !verb.IsOptIn || _actions.Contains(verb.Name);
}

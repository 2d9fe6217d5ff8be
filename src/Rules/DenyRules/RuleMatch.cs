using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Rules.DenyRules;

/// <summary>Which requests a rule sees. Every part that is given must hold.</summary>
internal sealed class RuleMatch
{
    public static readonly Shape Shape = Shape.Record(
        Shape
            .ListOf(Shape.Checked(BuiltInKinds.Problem), minimum: 1)
            .Optional("kinds", "Such as service or deployment.apps."),
        (NamespaceSet.Names with { Minimum = 1 }).Optional(
            "namespaces",
            "Names, which may end in *. The default is all."
        ),
        NamespaceSet.Names.Optional("excludeNamespaces", "Names to leave out, which may end in *."),
        LabelSelector.Shape.Optional("namespaceSelector", "The namespace's labels."),
        LabelSelector.Shape.Optional(
            "objectSelector",
            "The labels of the object, of its earlier state or of its pods."
        ),
        Shape
            .ListOf(Shape.Choice("CREATE", "UPDATE", "DELETE", "CONNECT"), minimum: 1)
            .Optional("operations", "The default is CREATE and UPDATE.")
    );

    private readonly NamespaceSet? _named;
    private readonly NamespaceSet _excluded;
    private readonly NamespaceSet? _selected;
    private readonly LabelSelector? _objects;

    public RuleMatch(JsonElement match)
    {
        var kinds = (
            match.At("kinds").Exists()
                ? match.At("kinds").Texts().Select(kind => BuiltInKinds.Parse(kind)!.Value)
                : Kind.Workloads
        ).ToHashSet();

        // A pod is excused only through its direct owner, so the kind in between must be seen too.
        if (kinds.Contains(Kind.Pod) && kinds.Contains(Kind.Deployment))
            kinds.Add(Kind.ReplicaSet);
        if (kinds.Contains(Kind.Pod) && kinds.Contains(Kind.CronJob))
            kinds.Add(Kind.Job);
        Kinds = [.. kinds];
        HasDefaultKinds = !match.At("kinds").Exists();
        Operations = match.At("operations").Exists()
            ? [.. match.At("operations").Texts().Select(name => Enum.Parse<Operation>(name, ignoreCase: true))]
            : [Operation.Create, Operation.Update];
        _named = match.At("namespaces").Exists() ? new(match.At("namespaces"), default) : null;
        _excluded = new(match.At("excludeNamespaces"), default);
        _selected = match.At("namespaceSelector").Exists() ? new(default, match.At("namespaceSelector")) : null;
        _objects = LabelSelector.Read(match.At("objectSelector"));
    }

    public ImmutableArray<Kind> Kinds { get; }

    /// <summary>It then also matches each custom workload that shows a pod template.</summary>
    public bool HasDefaultKinds { get; }

    public ImmutableArray<Operation> Operations { get; }

    /// <summary>The only namespaces that it can match, if they are all exact names.</summary>
    public IEnumerable<string>? ExactNamespaces =>
        _named?.Patterns.All(pattern => !pattern.IsPrefix) == true
            ? _named.Patterns.Select(pattern => pattern.Text).Distinct()
            : null;

    /// <summary>A namespace with unknown labels matches. No selector excludes a cluster-scoped object.</summary>
    public bool Covers(Operation operation, string space, IObjectFacts facts) =>
        Operations.Contains(operation)
        && _named?.Holds(space, facts) != Membership.Out
        && _excluded.Holds(space, facts) == Membership.Out
        && (space == ResourceId.None || _selected?.Holds(space, facts) != Membership.Out);

    public bool Includes(Workload workload) =>
        Kinds.Contains(workload.Kind) || HasDefaultKinds && workload is { Layout: not null, HasPods: true };

    /// <summary>A /scale does not show whether its target has a template.</summary>
    public bool MayInclude(Request request) =>
        Includes(request.Workload) || HasDefaultKinds && request is { SubResource: "scale", Workload.Layout: not null };

    public bool Selects(RuleSubject subject) =>
        _objects is null || !subject.ShowsLabels || Selects(subject.Object) || Selects(subject.OldObject);

    private bool Selects(Workload? workload) =>
        workload is not null
        && (
            Selects(workload.Metadata)
            || workload.HasPods && workload.PerTemplate().Any(each => Selects(each.PodMetadata))
        );

    private bool Selects(JsonElement metadata) => _objects!.Matches(key => metadata.At("labels").Text(key));
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Manifests;

/// <summary>
/// Checks the fields that a verdict rests on. The API server would refuse these mistakes before admission,
/// and a check that passed over them could report an unreadable workload as allowed.
/// </summary>
internal static class ObjectShapes
{
    private static readonly Shape Count = Shape.Whole(0, int.MaxValue);

    private static readonly Shape Metadata = Loose(
        Shape.Text.Optional("name", ""),
        Shape.Text.Optional("generateName", ""),
        Shape.Text.Optional("namespace", ""),
        Shape.MapOf(Shape.Text).Optional("labels", ""),
        Shape.MapOf(Shape.Text).Optional("annotations", "")
    );

    private static readonly Shape Containers = Shape.ListOf(
        Loose(Shape.Text.Optional("name", ""), Shape.Text.Required("image", ""))
    );

    private static readonly Shape PodSpec = Loose(
        Containers.Required("containers", ""),
        Containers.Optional("initContainers", ""),
        Containers.Optional("ephemeralContainers", ""),
        Shape.ListOf(Loose(Loose(Shape.Text.Optional("reference", "")).Optional("image", ""))).Optional("volumes", "")
    );

    public static List<Problem> Problems(Workload workload)
    {
        List<Problem> problems = [];
        void Check(Shape shape, FieldPath? path, bool required = false)
        {
            if (path is not null && (required || path.In(workload.Content).Exists()))
                problems.AddRange(shape.Validate(path.In(workload.Content), path));
        }

        Check(Metadata, FieldPath.Of("metadata"));
        if (workload.Kind.IsWorkload)
            Check(PodSpec, workload.TemplatePath["spec"], required: true);
        if (workload.Kind.IsWorkload || workload.Kind == Kind.Autoscaler)
            Check(Count, workload.ReplicasPath, workload.Kind == Kind.Autoscaler);
        return problems;
    }

    private static Shape Loose(params IEnumerable<Member> members) => Shape.Record(members) with { Open = true };
}

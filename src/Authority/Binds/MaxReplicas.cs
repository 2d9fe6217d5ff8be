using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Binds;

internal sealed class MaxReplicas(long limit) : Dimension("maxReplicas")
{
    public static readonly DimensionType Type = new(
        "maxReplicas",
        Shape.Whole(0),
        "The most replicas, or a Job's parallelism.",
        value => new MaxReplicas(value.Whole()!.Value)
    );

    public long Limit => limit;

    public override Dimension Intersect(Dimension other) => ((MaxReplicas)other).Limit < limit ? other : this;

    public override IEnumerable<BindFailure> Test(BindContext context)
    {
        // Its scale counts groups, and only the object itself says how large they are.
        if (
            context.Action is not { Object: null, Replicas: { Count: { } groups } scale }
            || context.Action.Kind != KnownLayouts.LeaderWorkerSet
        )
        {
            return Test(context.Action.Replicas, context);
        }

        if (
            context.Subject(out var failure)?.Content.ToNode() is not JsonObject target
            || target["spec"] is not JsonObject spec
        )
        {
            return Unenforceable(failure ?? $"{context.Action.Resource.InWords} was not found");
        }

        spec["replicas"] = groups;
        return Test(scale with { Count = new Workload(context.Action.Kind, target.ToElement()).Pods.Count }, context);
    }

    public override JsonNode ToJson() => limit;

    private BindFailure[] Test(ReplicaCount? replicas, BindContext context) =>
        replicas switch
        {
            null => [],
            { Count: null } => Unenforceable($"{context.Action.Resource.Kind} does not say how many pods it runs"),
            { Count: var count, Path: var path } when count > limit => Violated(
                $"{context.Holder} may run at most {Prose.Count(limit, "replica")} here, and this asks for {count}.",
                path is null ? null : $"lower {path}",
                path
            ),
            _ => [],
        };
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;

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

    public override IEnumerable<BindFailure> Test(BindContext context) =>
        context.Action.Replicas switch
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

    public override JsonNode ToJson() => limit;
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;

namespace PolicyGate.Authority.Binds;

internal sealed class PresentationTtl(long seconds) : Dimension("ttl")
{
    public static readonly DimensionType Type = new(
        "ttl",
        Shape.Seconds,
        "The longest life of a presentation, in seconds.",
        value => new PresentationTtl(value.Whole()!.Value)
    );

    public long Seconds => seconds;

    public override Dimension Intersect(Dimension other) => ((PresentationTtl)other).Seconds < seconds ? other : this;

    /// <summary>Kubernetes authenticates each request, which meets any ttl.</summary>
    public override IEnumerable<BindFailure> Test(BindContext context) =>
        context.Presentation is { Lifetime: var life } && life > seconds
            ? Violated(
                $"The grant's ttl lets a presentation live {seconds} seconds, and this one lives {life}.",
                $"present it with --for {seconds}s"
            )
            : [];

    public override JsonNode ToJson() => seconds;
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;

namespace PolicyGate.Authority.Binds;

/// <summary>Each link has its own count, so the chain tests the limit, and this class does not.</summary>
internal sealed class MaxUses(long limit) : Dimension("maxUses")
{
    public static readonly DimensionType Type = new(
        "maxUses",
        Shape.Whole(0),
        "How many requests it may allow, those of its delegates included.",
        value => new MaxUses(value.Whole()!.Value)
    );

    public long Limit => limit;

    public override Dimension Intersect(Dimension other) => ((MaxUses)other).Limit < limit ? other : this;

    public override IEnumerable<BindFailure> Test(BindContext context) =>
        context.Facts.CannotCount is { } why ? Unenforceable(why) : [];

    public override JsonNode ToJson() => limit;
}

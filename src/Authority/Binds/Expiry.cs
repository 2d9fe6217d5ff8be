using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Binds;

internal sealed class Expiry(long seconds) : Dimension("exp")
{
    public static readonly DimensionType Type = new(
        "exp",
        Shape.Seconds,
        "Valid before this Unix time.",
        value => new Expiry(value.Whole()!.Value)
    );

    public long Seconds => seconds;

    /// <summary>Clock skew never forgives a late expiry.</summary>
    public bool HoldsAt(long now) => now < seconds;

    public BindFailure Failure => new(Codes.Expired, $"The grant expired at {Timestamp.Format(seconds)}.");

    public override Dimension Intersect(Dimension other) => ((Expiry)other).Seconds < seconds ? other : this;

    public override IEnumerable<BindFailure> Test(BindContext context) => HoldsAt(context.Seconds) ? [] : [Failure];

    public override JsonNode ToJson() => seconds;

    public override string ToString() => $"exp {Timestamp.Format(seconds)}";
}

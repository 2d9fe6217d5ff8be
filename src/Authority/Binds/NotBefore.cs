using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Binds;

internal sealed class NotBefore(long seconds) : Dimension("nbf")
{
    public static readonly DimensionType Type = new(
        "nbf",
        Shape.Seconds,
        "Valid from this Unix time.",
        value => new NotBefore(value.Whole()!.Value)
    );

    public long Seconds => seconds;

    public bool HoldsAt(long now, long skew) => seconds <= now + skew;

    public BindFailure Failure =>
        new(Codes.NotYetValid, $"The grant is not valid until {Timestamp.Format(seconds)}.", "wait until then");

    public override Dimension Intersect(Dimension other) => ((NotBefore)other).Seconds > seconds ? other : this;

    public override IEnumerable<BindFailure> Test(BindContext context) =>
        HoldsAt(context.Seconds, context.Enforcer.ClockSkew) ? [] : [Failure];

    public override JsonNode ToJson() => seconds;

    public override string ToString() => $"nbf {Timestamp.Format(seconds)}";
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Binds;

internal sealed class Audience(IEnumerable<string> enforcers) : Dimension("aud")
{
    public static readonly DimensionType Type = new(
        "aud",
        Shape.OneOrMany(Shape.Word),
        "The enforcers that may honour it, as did:k8s:cluster:NAME.",
        value => new Audience(value.Texts())
    );

    private readonly ImmutableArray<string> _enforcers = Sorted(enforcers);

    public override Dimension Intersect(Dimension other) =>
        new Audience(_enforcers.Intersect(((Audience)other)._enforcers));

    public override IEnumerable<BindFailure> Test(BindContext context) =>
        _enforcers.Contains(context.Enforcer.Did.ToString())
            ? []
            : Violated($"The grant's aud is {Prose.List(_enforcers)}, and this enforcer is {context.Enforcer.Did}.");

    public override JsonNode ToJson() => _enforcers.ToJsonArray();
}

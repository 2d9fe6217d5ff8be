using PolicyGate.Authority.Presentations;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Binds;

internal sealed class Channel(IEnumerable<string> profiles) : Dimension("channel")
{
    public static readonly DimensionType Type = new(
        "channel",
        Shape.OneOrMany(Shape.Word),
        "The profile by which a request must come: k8s-authn:v1, manifest:v1 or github-oidc:v1.",
        value => new Channel(value.Texts())
    );

    private readonly ImmutableArray<string> _profiles = Sorted(profiles);

    public override Dimension Intersect(Dimension other) =>
        new Channel(_profiles.Intersect(((Channel)other)._profiles));

    public override IEnumerable<BindFailure> Test(BindContext context)
    {
        if (_profiles.Contains(context.Channel))
            return [];
        return _profiles.IsEmpty || _profiles.Any(Channels.Observable.Contains)
            ? Violated($"The grant's channel is {Prose.List(_profiles)}, and this request came by {context.Channel}.")
            : Unenforceable($"admission cannot observe {Prose.List(_profiles)}");
    }

    public override JsonNode ToJson() => OneOrMany(_profiles);
}

using PolicyGate.Authority.Actions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Binds;

internal sealed class WaivedRules(IEnumerable<string> rules) : Dimension("rules")
{
    public const string Every = "*";

    public static readonly DimensionType Type = new(
        "rules",
        Shape.ListOf(Shape.Word),
        "For policy:waive: the rules that it lifts, or * for all.",
        value => new WaivedRules(value.Texts())
    );

    public ImmutableArray<string> Names { get; } = rules.Contains(Every) ? [Every] : Sorted(rules);

    public bool Lists(string rule) => Names is [Every] || Names.Contains(rule);

    public override Dimension Intersect(Dimension other) =>
        Names is [Every] ? other : new WaivedRules(Names.Where(((WaivedRules)other).Lists));

    public override IEnumerable<BindFailure> Test(BindContext context) =>
        context.Action.WaivedRule switch
        {
            null => Unenforceable($"it is for {Verb.Waive} only"),
            var rule when Lists(rule) => [],
            var rule => Violated($"The waiver lifts {Prose.List(Names)}, and this is {rule}."),
        };

    public override JsonNode ToJson() => Names.ToJsonArray();
}

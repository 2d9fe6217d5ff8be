using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Binds;

internal sealed class Geofence(IEnumerable<string> regions) : Dimension("geofence")
{
    public static readonly DimensionType Type = new(
        "geofence",
        Shape.OneOrMany(Shape.Word),
        "The regions in which it is valid.",
        value => new Geofence(value.Texts())
    );

    private readonly ImmutableArray<string> _regions = Sorted(regions);

    public override Dimension Intersect(Dimension other) =>
        new Geofence(_regions.Intersect(((Geofence)other)._regions));

    public override IEnumerable<BindFailure> Test(BindContext context) =>
        context.Enforcer.Region switch
        {
            null => Unenforceable("the TrustPolicy names no region"),
            var region when _regions.Contains(region) => [],
            var region => Violated($"The grant's geofence is {Prose.List(_regions)}, and this cluster is in {region}."),
        };

    public override JsonNode ToJson() => _regions.ToJsonArray();
}

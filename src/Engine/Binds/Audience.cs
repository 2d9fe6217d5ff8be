namespace PolicyGate.Engine.Binds;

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

    public override IEnumerable<Breach> Test(Occasion occasion) =>
        _enforcers.Contains(occasion.Policy.Enforcer.ToString())
            ? []
            : Violated(
                $"The grant's aud is {Prose.List(_enforcers)}, and this enforcer is {occasion.Policy.Enforcer}."
            );

    public override JsonNode ToJson() => _enforcers.ToJsonArray();
}

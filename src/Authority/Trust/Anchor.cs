using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Authority.Trust;

/// <summary>Keys that may issue root grants, and the most that those grants can allow.</summary>
internal sealed class Anchor(JsonElement entry)
{
    public static readonly Shape Shape = Shape.Record(
        Shape.Word.Required("name", "The anchor's name in messages."),
        Shape.ListOf(DidShapes.Key, minimum: 1).Required("keys", "The keys that may issue root grants."),
        Shape.Whole(1).Optional("threshold", "How many of these keys must sign a root grant. The default is 1."),
        Shape
            .ListOf(Shape.Choice(Verb.Names), minimum: 1)
            .Required("actions", "The actions that its grants may allow."),
        Shape
            .ListOf(ResourcePattern.Shape, minimum: 1)
            .Required("resources", "The resources that its grants may cover."),
        Bind.Shape.Optional("bind", "A ceiling, intersected with every chain.")
    ) with
    {
        Check = anchor =>
            anchor.At("threshold").Whole() > anchor.At("keys").Texts().Distinct().Count()
                ? "the threshold is higher than the number of different keys"
                : null,
    };

    public string Name { get; } = entry.Text("name")!;

    public FrozenSet<Did> Keys { get; } = entry.At("keys").Texts().Select(key => Did.Parse(key)!.Value).ToFrozenSet();

    public long Threshold { get; } = entry.At("threshold").Whole() ?? 1;

    public ImmutableArray<Verb> Verbs { get; } = [.. entry.At("actions").Texts().Select(name => Verb.Find(name)!)];

    public ImmutableArray<ResourcePattern> Resources { get; } =
    [.. entry.At("resources").Texts().Select(text => ResourcePattern.Parse(text)!)];

    public Bind Ceiling { get; } = Bind.Read(entry.At("bind"));
}

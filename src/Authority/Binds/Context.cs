using PolicyGate.Authority.Presentations;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Binds;

/// <summary>Facts that must have given values. Links that disagree leave a key with several, which nothing meets.</summary>
internal sealed class Context(IEnumerable<(string Key, string Value)> pairs) : Dimension("context")
{
    public static readonly DimensionType Type = new(
        "context",
        Shape.MapOf(Shape.Text),
        "Required facts: ns, kind, name, user, label:KEY, extra:KEY, github:CLAIM, or a key of the presentation's ctx.",
        value => new Context(value.Members().Select(member => (member.Name, member.Value.GetString()!)))
    );

    private readonly ImmutableArray<(string Key, string Value)> _pairs =
    [
        .. pairs.Distinct().OrderBy(pair => pair.Key, StringComparer.Ordinal),
    ];

    public override Dimension Intersect(Dimension other) => new Context(_pairs.Concat(((Context)other)._pairs));

    public override IEnumerable<BindFailure> Test(BindContext context) =>
        _pairs.SelectMany(pair => Test(pair.Key, pair.Value, context));

    public override JsonNode ToJson() =>
        new JsonObject(
            _pairs.GroupBy(
                pair => pair.Key,
                pair => pair.Value,
                (key, values) => KeyValuePair.Create(key, (JsonNode?)OneOrMany(Sorted(values)))
            )
        );

    private BindFailure[] Test(string key, string wanted, BindContext context)
    {
        string? actual;
        FieldPath? field = null;
        switch (key.Split(':', 2))
        {
            case ["ns"]:
                actual = context.Action.Resource.Namespace;
                break;
            case ["kind"]:
                actual = context.Action.Resource.Kind;
                break;
            case ["name"]:
                actual = context.Action.Resource.Name;
                break;
            case ["user"]:
                actual = context.Request.Requester.Own.IsEmpty ? null : context.Request.Requester.Name;
                break;
            case ["label", var label]:
                if (context.Subject(out var failure) is not { } subject)
                    return Unenforceable(failure ?? "the request does not show the object's labels");
                actual = subject.Metadata.At("labels").Text(label);
                field = context.Action.Object is null ? null : FieldPath.Of("metadata", "labels", label);
                break;
            case ["extra", var extra]:
                var values = context.Request.Requester.Extra.GetValueOrDefault(extra, []);
                actual = values.Contains(wanted) ? wanted : values.FirstOrDefault();
                break;
            case ["github", _] when context.Channel != Channels.GitHub:
                return Unenforceable($"{key} needs the channel {Channels.GitHub}");
            default:
                if (context.Presentation is not { } presentation)
                    return Unenforceable($"only a presentation can supply {Prose.Quote(key)}");
                actual = presentation.Fact(key);
                break;
        }

        return actual == wanted
            ? []
            : Violated(
                $"The grant's context needs {key} to be {Prose.Quote(wanted)}, and it is {(actual is null ? "not set" : Prose.Quote(actual))}.",
                null,
                field
            );
    }
}

namespace PolicyGate.Engine.Binds;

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

    /// <summary>Whether the enforcer knows this key itself, so that a presentation may not supply it.</summary>
    public static bool IsReserved(string key) =>
        key.Split(':', 2) is ["ns" or "kind" or "name" or "user"] or ["label" or "extra" or "github", _];

    public override Dimension Intersect(Dimension other) => new Context(_pairs.Concat(((Context)other)._pairs));

    public override IEnumerable<Breach> Test(Occasion occasion) =>
        _pairs.SelectMany(pair => Test(pair.Key, pair.Value, occasion));

    public override JsonNode ToJson() =>
        new JsonObject(
            _pairs.GroupBy(
                pair => pair.Key,
                pair => pair.Value,
                (key, values) => KeyValuePair.Create(key, (JsonNode?)OneOrMany(Sorted(values)))
            )
        );

    private Breach[] Test(string key, string wanted, Occasion occasion)
    {
        string? actual;
        FieldPath? field = null;
        switch (key.Split(':', 2))
        {
            case ["ns"]:
                actual = occasion.Ask.Resource.Namespace;
                break;
            case ["kind"]:
                actual = occasion.Ask.Resource.Kind;
                break;
            case ["name"]:
                actual = occasion.Ask.Resource.Name;
                break;
            case ["user"]:
                actual = occasion.Request.Requester.Own.IsEmpty ? null : occasion.Request.Requester.Name;
                break;
            case ["label", var label]:
                if (occasion.Subject(out var failure) is not { } subject)
                    return Unenforceable(failure ?? "the request does not show the object's labels");
                actual = subject.Metadata.At("labels").Text(label);
                field = occasion.Ask.Carried is null ? null : FieldPath.Of("metadata", "labels", label);
                break;
            case ["extra", var extra]:
                var values = occasion.Request.Requester.Extra.GetValueOrDefault(extra, []);
                actual = values.Contains(wanted) ? wanted : values.FirstOrDefault();
                break;
            case ["github", _] when occasion.Channel != Channels.GitHub:
                return Unenforceable($"{key} needs the channel {Channels.GitHub}");
            default:
                if (occasion.Presentation is not { } presentation)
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

using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Kubernetes.Selectors;

internal enum Membership
{
    Out,
    In,
    Unknown,
}

/// <summary>The namespaces that match any of some names, or a selector.</summary>
internal sealed class NamespaceSet(JsonElement names, JsonElement selector)
{
    public const string NameLabel = "kubernetes.io/metadata.name";

    public static readonly Shape ExactName = Shape.Checked(name =>
        IsName(name) ? null : "expected a namespace's exact name"
    );

    public static readonly Shape Names = Shape.ListOf(
        Shape.Checked(text =>
            Segment.Parse(text) is { } segment && (segment.Text == "" || IsName(segment.Text))
                ? null
                : "expected a namespace's name, which may end in *"
        )
    );

    public ImmutableArray<Segment> Patterns { get; } = [.. names.Texts().Select(name => Segment.Parse(name)!.Value)];

    public LabelSelector? Selector { get; } = LabelSelector.Read(selector);

    /// <summary>Without facts, no namespace's labels are known.</summary>
    public Membership Holds(string name, IObjectFacts? facts)
    {
        foreach (var pattern in Patterns)
        {
            if (pattern.Matches(name))
                return Membership.In;
        }

        if (Selector is null || name == ResourceId.None)
            return Membership.Out;
        JsonElement space = default;
        if (Selector.Keys.Any(key => key != NameLabel))
        {
            space = facts?.Find(ObjectKey.OfNamespace(name)).Value ?? default;
            if (!space.Exists())
                return Membership.Unknown;
        }

        return Selector.Matches(key => key == NameLabel ? name : space.At("metadata").At("labels").Text(key))
            ? Membership.In
            : Membership.Out;
    }

    public static bool IsName(string name) =>
        name != "" && name.All(c => char.IsAsciiLetterLower(c) || char.IsAsciiDigit(c) || c == '-');
}

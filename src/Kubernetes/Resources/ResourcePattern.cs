using PolicyGate.Formats.Shapes;

namespace PolicyGate.Kubernetes.Resources;

/// <summary>A set of resources in <c>k8s://</c>, the one registered scheme.</summary>
internal sealed class ResourcePattern
{
    public const string Scheme = "k8s://";
    public const int Length = 4;
    public const string Form = "k8s://CLUSTER[/NAMESPACE[/KIND[/NAME]]], where a part may be * or end in *";

    public static readonly ResourcePattern Everything = Parse(Scheme + "*")!;
    public static readonly Shape Shape = Shape.Checked(text => Parse(text) is null ? $"expected {Form}" : null);

    private readonly string _text;

    private ResourcePattern(string text, ImmutableArray<Segment> segments) => (_text, Segments) = (text, segments);

    /// <summary>Always four: those left out match anything.</summary>
    public ImmutableArray<Segment> Segments { get; }

    public static bool HasScheme(string text) => text.StartsWith(Scheme, StringComparison.Ordinal);

    public static ResourcePattern? Parse(string? text)
    {
        if (text is null || !HasScheme(text))
            return null;
        var parts = text[Scheme.Length..].Split('/').Select(Segment.Parse).ToList();
        if (parts.Count > Length || parts.Contains(null))
            return null;
        return new(text, [.. parts.OfType<Segment>(), .. Enumerable.Repeat(Segment.Any, Length - parts.Count)]);
    }

    public bool Covers(ResourceId resource)
    {
        for (var i = 0; i < Length; i++)
        {
            if (!Segments[i].Matches(resource[i]))
                return false;
        }

        return true;
    }

    public bool Covers(ResourcePattern other)
    {
        for (var i = 0; i < Length; i++)
        {
            if (!Segments[i].Covers(other.Segments[i]))
                return false;
        }

        return true;
    }

    public bool Overlaps(ResourcePattern other) =>
        Segments.Zip(other.Segments).All(pair => pair.First.Covers(pair.Second) || pair.Second.Covers(pair.First));

    public override string ToString() => _text;
}

using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Formats.Shapes;

internal enum ShapeType
{
    Text,
    Whole,
    Number,
    Flag,
    List,
    Map,
    Record,
    Either,
    Anything,
}

/// <summary>What a document may hold. Validation, the CRDs and the JSON Schemas all come from this.</summary>
internal sealed record Shape(ShapeType Type)
{
    public static readonly Shape Text = new(ShapeType.Text);
    public static readonly Shape Word = Text with { Minimum = 1 };
    public static readonly Shape Flag = new(ShapeType.Flag);
    public static readonly Shape Anything = new(ShapeType.Anything);
    public static readonly Shape Seconds = Whole(0, Timestamp.MaxSeconds);

    public static readonly Shape Time = Checked(text =>
        Timestamp.Parse(text) is null ? "expected a time such as 2027-01-31T09:00:00Z" : null
    );

    public static readonly Shape Sha256 = Checked(text =>
        Digest.Parse(text) is null ? "expected sha256: and 64 lower-case hex digits" : null
    ) with
    {
        Pattern = Digest.Pattern,
    };

    public ImmutableArray<Member> Members { get; init; } = [];

    /// <summary>A record that may hold fields other than its members.</summary>
    public bool Open { get; init; }

    /// <summary>A list's items, or a map's values.</summary>
    public Shape? Items { get; init; }

    public Shape? Keys { get; init; }

    public ImmutableArray<Shape> Alternatives { get; init; } = [];

    public ImmutableArray<string> Choices { get; init; } = [];

    /// <summary>Bounds a number's value, or the length of a text or list.</summary>
    public long? Minimum { get; init; }

    public long? Maximum { get; init; }

    /// <summary>For editors and the API server. <see cref="Check"/> is what decides here.</summary>
    public string? Pattern { get; init; }

    /// <summary>Says what is wrong with a value that has the right type, or returns null.</summary>
    public Func<JsonElement, string?>? Check { get; init; }

    public static Shape Whole(long minimum, long maximum = Json.MaxSafeInteger) =>
        new(ShapeType.Whole) { Minimum = minimum, Maximum = maximum };

    public static Shape Choice(params IEnumerable<string> choices) => Text with { Choices = [.. choices] };

    public static Shape Checked(Func<string, string?> check) =>
        Text with
        {
            Check = value =>
                check(value.GetString()!) is { } problem ? $"{Prose.Quote(value.GetString()!)}: {problem}" : null,
        };

    public static Shape ListOf(Shape items, long? minimum = null) =>
        new(ShapeType.List) { Items = items, Minimum = minimum };

    public static Shape MapOf(Shape values) => new(ShapeType.Map) { Items = values };

    public static Shape Record(params IEnumerable<Member> members) => new(ShapeType.Record) { Members = [.. members] };

    /// <summary>The alternatives differ in their JSON type, which picks one.</summary>
    public static Shape Either(params IEnumerable<Shape> shapes) =>
        new(ShapeType.Either) { Alternatives = [.. shapes] };

    public static Shape OneOrMany(Shape item) => Either(item, ListOf(item));

    public Member Required(string name, string description) => new(name, this, description, true);

    public Member Optional(string name, string description) => new(name, this, description, false);
}

internal sealed record Member(string Name, Shape Shape, string Description, bool IsRequired);

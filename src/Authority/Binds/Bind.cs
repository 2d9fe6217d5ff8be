using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;

namespace PolicyGate.Authority.Binds;

/// <summary>Constraints that must all hold. A dimension left out constrains nothing.</summary>
internal sealed class Bind
{
    /// <summary>Intersecting lists takes quadratic time.</summary>
    public const int LongestList = 256;

    public static readonly Bind Unbounded = new([]);

    private static readonly ImmutableArray<DimensionType> Types =
    [
        NotBefore.Type,
        Expiry.Type,
        Audience.Type,
        Purpose.Type,
        Context.Type,
        PresentationTtl.Type,
        MaxUses.Type,
        Geofence.Type,
        Network.Type,
        Channel.Type,
        PolicyRef.Type,
        AllowedImages.Type,
        MaxReplicas.Type,
        WaivedRules.Type,
    ];

    public static readonly Shape Shape = Shape.Record(
        Types.Select(type => type.Shape.Optional(type.Name, type.Description))
    );

    private Bind(IEnumerable<Dimension> dimensions) =>
        Dimensions = [.. dimensions.OrderBy(dimension => dimension.Name, StringComparer.Ordinal)];

    public static IEnumerable<string> Names => Types.Select(type => type.Name);

    public ImmutableArray<Dimension> Dimensions { get; }

    /// <summary>The dimensions other than nbf and exp.</summary>
    public IEnumerable<Dimension> Timeless => Dimensions.Where(dimension => dimension is not (Expiry or NotBefore));

    public static Bind Of(params IEnumerable<Dimension?> dimensions) => new(dimensions.OfType<Dimension>());

    /// <summary>Reads a value whose known dimensions fit <see cref="Shape"/>.</summary>
    public static Bind Read(JsonElement bind) =>
        new(
            from member in bind.Members()
            select Types.FirstOrDefault(type => type.Name == member.Name)?.Read(member.Value)
                ?? new UnknownDimension(member.Name)
        );

    public T? Find<T>()
        where T : Dimension
    {
        foreach (var dimension in Dimensions)
        {
            if (dimension is T found)
                return found;
        }

        return null;
    }

    public bool Has(string name) => Dimensions.Any(dimension => dimension.Name == name);

    public Bind Intersect(Bind other) =>
        other.Dimensions.IsEmpty
            ? this
            : new(
                Dimensions
                    .Concat(other.Dimensions)
                    .GroupBy(dimension => dimension.Name, (_, same) => same.Aggregate((a, b) => a.Intersect(b)))
            );

    public JsonObject ToJson() =>
        new(Dimensions.Select(dimension => KeyValuePair.Create(dimension.Name, (JsonNode?)dimension.ToJson())));
}

using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Binds;

/// <summary>One constraint of a bind.</summary>
internal abstract class Dimension(string name)
{
    public string Name => name;

    /// <summary>The constraint that holds exactly when this and another of the same name both do.</summary>
    public abstract Dimension Intersect(Dimension other);

    /// <summary>Every way in which the request breaks this constraint or keeps it from being checked.</summary>
    public abstract IEnumerable<BindFailure> Test(BindContext context);

    /// <summary>
    /// Whether it would test what runs. In an anchor's ceiling, that does not hinder removing anything.
    /// </summary>
    public virtual bool BoundsWhatRuns(BindContext context) => false;

    public abstract JsonNode ToJson();

    public override string ToString() =>
        ToJson() is JsonArray list
            ? $"{name} {Prose.List(list.Select(item => item.Text()))}"
            : $"{name} {Prose.Cut(ToJson().Text() ?? ToJson().ToText(), 300)}";

    protected static BindFailure[] Violated(string message, string? next = null, FieldPath? field = null) =>
        [new(Codes.BindViolated, message, next, field)];

    protected BindFailure[] Unenforceable(string why) =>
        [new(Codes.UnenforceableBind, $"The bind {name} cannot be checked: {why}.")];

    protected static ImmutableArray<string> Sorted(IEnumerable<string> values) =>
        [.. values.Distinct().Order(StringComparer.Ordinal)];

    protected static JsonNode OneOrMany(ImmutableArray<string> values) =>
        values is [var one] ? one : values.ToJsonArray();

    /// <summary>Intersects two unions of sets, where any two sets are disjoint or nested.</summary>
    protected static ImmutableArray<T> Meet<T>(
        ImmutableArray<T> ours,
        ImmutableArray<T> theirs,
        Func<T, T, bool> covers
    ) =>
        Widest(
            ours.Where(a => theirs.Any(b => covers(b, a))).Concat(theirs.Where(b => ours.Any(a => covers(a, b)))),
            covers
        );

    /// <summary>The sets that no other covers, in one order, so that equal unions look equal.</summary>
    protected static ImmutableArray<T> Widest<T>(IEnumerable<T> sets, Func<T, T, bool> covers)
    {
        var all = sets.Distinct().ToList();
        return
        [
            .. all.Where(a => all.Count(b => covers(b, a)) == 1)
                .OrderBy(set => set!.ToString(), StringComparer.Ordinal),
        ];
    }
}

/// <param name="Code">The finding's code.</param>
/// <param name="Message">What failed, with both values.</param>
/// <param name="Next">What the requester can change, if anything.</param>
/// <param name="Field">Where the offending value stands.</param>
internal sealed record BindFailure(string Code, string Message, string? Next = null, FieldPath? Field = null);

/// <summary>How a dimension is written in a document, and read from a value of that shape.</summary>
internal sealed record DimensionType(string Name, Shape Shape, string Description, Func<JsonElement, Dimension> Read);

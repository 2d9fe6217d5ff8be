using System.Text.RegularExpressions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>A path in which <c>[*]</c> stands for each item of a list, such as <c>spec.pools[*].template</c>.</summary>
internal sealed partial class PathPattern(params string[] steps)
{
    private const string Each = "[*]";

    public static readonly Shape Shape = Shape.Checked(text =>
        text.Length <= 256 && Syntax().IsMatch(text) ? null : "expected a path such as spec.pools[*].template"
    );

    /// <summary>Its part up to the last <c>[*]</c>. Empty if it has none.</summary>
    public IEnumerable<string> Lists => steps.Take(Array.LastIndexOf(steps, Each) + 1);

    public static PathPattern Parse(string text) => new(text.Replace(Each, "." + Each).Split('.'));

    /// <summary>The paths that exist in an object, each with the indexes that its <c>[*]</c> took.</summary>
    public IEnumerable<(Located Place, ImmutableArray<int> Indexes)> In(JsonElement content) =>
        steps.Aggregate(
            (IEnumerable<(Located Place, ImmutableArray<int> Indexes)>)[(new(content, FieldPath.Root), [])],
            (found, step) =>
                step == Each
                    ? found.SelectMany(
                        each => Located.Items(each.Place.Value, each.Place.Path),
                        (each, item) => (item, each.Indexes.Add(item.Path.Index))
                    )
                    : found
                        .Where(each => each.Place.Value.At(step).Exists())
                        .Select(each => (new Located(each.Place.Value.At(step), each.Place.Path[step]), each.Indexes))
        );

    /// <summary>The one path that it is with these indexes.</summary>
    public FieldPath At(ImmutableArray<int> indexes)
    {
        var next = 0;
        return steps.Aggregate(FieldPath.Root, (path, step) => step == Each ? path[indexes[next++]] : path[step]);
    }

    [GeneratedRegex(@"^spec(\.[A-Za-z0-9_-]+(\[\*\])?)*\z")]
    private static partial Regex Syntax();
}

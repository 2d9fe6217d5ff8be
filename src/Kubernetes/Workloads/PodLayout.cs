using System.Globalization;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.Kinds;

namespace PolicyGate.Kubernetes.Workloads;

/// <summary>Where one pod template stands in an object.</summary>
internal readonly record struct PodTemplate(FieldPath Spec, FieldPath? Metadata);

/// <summary>A number that an object holds.</summary>
/// <param name="Default">What its absence means. Null if that is not known.</param>
/// <param name="Paths">Where it is. The first that exists counts.</param>
internal sealed record Factor(long? Default, params ImmutableArray<PathPattern> Paths)
{
    public static Factor Of(string path, long? @default = 1) => new(@default, PathPattern.Parse(path));

    /// <summary>Null if it cannot be read. An annotation holds it as text, where 0 means no limit.</summary>
    public (long? Value, FieldPath Path) In(JsonElement content, ImmutableArray<int> indexes)
    {
        var paths = Paths.Select(pattern => pattern.At(indexes)).ToList();
        if (paths.Find(each => each.In(content).Exists()) is not { } path)
            return (Default, paths[0]);
        var value = path.In(content);
        return (
            long.TryParse(value.Text(), NumberStyles.None, CultureInfo.InvariantCulture, out var count) && count > 0
                ? count
            : value.Whole() is >= 0 and var whole ? whole
            : null,
            path
        );
    }
}

/// <summary>Pod templates of a kind, and the numbers whose product is how many pods each of them makes.</summary>
/// <param name="Path">What holds a template, or a bare pod spec.</param>
/// <param name="Count">Null if the kind does not tell. Empty if another group counts these pods.</param>
internal sealed record TemplateGroup(PathPattern Path, ImmutableArray<Factor>? Count);

/// <summary>Where a custom kind keeps its pod templates and says how many pods they make.</summary>
internal sealed record PodLayout(params ImmutableArray<TemplateGroup> Groups)
{
    /// <summary>For an owner whose layout nobody has named.</summary>
    public static readonly PodLayout LikeDeployment = new(
        new TemplateGroup(PathPattern.Parse("spec.template"), [Factor.Of("spec.replicas", null)])
    );

    /// <summary>One entry of a listed controller's <c>templates</c>.</summary>
    public static readonly Shape GroupShape = Shape.Record(
        PathPattern.Shape.Required("path", "A pod template or a pod spec, such as spec.pools[*].template."),
        PathPattern.Shape.Optional("replicas", "How many pods it makes, such as spec.pools[*].size."),
        Shape.Checked(BuiltInKinds.Problem).Optional("kind", "The owner that has it. The default is each custom one.")
    ) with
    {
        Check = entry =>
            entry.Text("replicas") is { } replicas
            && PathPattern.Parse(replicas).Lists.ToList() is var lists
            && !PathPattern.Parse(entry.Text("path") ?? "").Lists.Take(lists.Count).SequenceEqual(lists)
                ? "replicas may have [*] only for the lists that path goes through"
                : null,
    };

    public static TemplateGroup ReadGroup(JsonElement entry) =>
        new(
            PathPattern.Parse(entry.Text("path")!),
            entry.Text("replicas") is { } replicas ? [Factor.Of(replicas, null)] : null
        );

    public ImmutableArray<PodTemplate> TemplatesIn(JsonElement content) =>
        [
            .. Groups
                .SelectMany(group => group.Path.In(content))
                .SelectMany(found =>
                    new PodTemplate[]
                    {
                        new(found.Place.Path["spec"], found.Place.Path["metadata"]),
                        new(found.Place.Path, null),
                    }
                )
                .Where(template => PodDefaults.ContainerLists.Any(list => template.Spec[list].In(content).Exists()))
                .Distinct(),
        ];

    /// <summary>The most pods that run at once, and the largest number in that. The count is null if unknown.</summary>
    public (long? Count, FieldPath? Path) PodsIn(JsonElement content)
    {
        var (total, largest) = (0d, (Value: -1L, Path: (FieldPath?)null));
        foreach (var (pattern, count) in Groups.Where(group => group.Count is not []))
        {
            foreach (var (_, indexes) in pattern.In(content))
            {
                var factors = count?.Select(factor => factor.In(content, indexes)).ToList();
                if (factors is null || factors.Exists(factor => factor.Value is null))
                    return (null, null);
                total += factors.Aggregate(1d, (product, factor) => product * factor.Value!.Value);
                if (factors.MaxBy(factor => factor.Value) is var (value, path) && value > largest.Value)
                    largest = (value.Value, path);
            }
        }

        return ((long)Math.Min(total, Json.MaxSafeInteger), largest.Path);
    }
}

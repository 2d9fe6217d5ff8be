using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>One entry of <c>resourceRules</c> or <c>excludeResourceRules</c>.</summary>
internal sealed class ResourceRule(JsonElement rule)
{
    private const string Any = "*";

    public static readonly Shape Shape = Shape.Record(
        AnyOr(Shape.Text).Required("apiGroups", ""),
        AnyOr(Shape.Word).Required("apiVersions", ""),
        AnyOr(Shape.Choice("CREATE", "UPDATE", "DELETE", "CONNECT", Any)).Required("operations", ""),
        (Shape.ListOf(Shape.Word, minimum: 1) with { Check = list => Overlap(list.Texts()) }).Required("resources", ""),
        Shape.ListOf(NativeShapes.ObjectName).Distinct().Optional("resourceNames", ""),
        Shape.Choice("Cluster", "Namespaced", Any).Optional("scope", "")
    );

    private readonly ImmutableArray<string> _groups = rule.At("apiGroups").Texts();
    private readonly ImmutableArray<string> _versions = rule.At("apiVersions").Texts();
    private readonly ImmutableArray<string> _operations = rule.At("operations").Texts();
    private readonly ImmutableArray<string> _names = rule.At("resourceNames").Texts();
    private readonly string _scope = rule.Text("scope") ?? Any;

    /// <summary>A file never asks for a subresource. As in Kubernetes, <c>pods/*</c> covers pods themselves too.</summary>
    private readonly ImmutableArray<string> _resources =
    [
        .. rule.At("resources")
            .Texts()
            .Select(text => text.Split('/', 2))
            .Where(parts => parts is [_] or [_, Any])
            .Select(parts => parts[0]),
    ];

    public bool Covers(NativeTarget target, string apiVersion) =>
        Lists(_groups, Kind.GroupOf(apiVersion))
        && Lists(_versions, apiVersion.Split('/')[^1])
        && Lists(_operations, target.Request.Operation.ToString().ToUpperInvariant())
        && (_scope == Any || _scope == (target.Request.Namespace == ResourceId.None ? "Cluster" : "Namespaced"))
        && (_names.IsEmpty || _names.Contains(target.Request.Name))
        && _resources.Any(resource => resource == Any || target.IsServedAs(resource));

    /// <summary>Whether it can cover a create in a group, or of one of its resources.</summary>
    public bool MayCover(string group, string? resource) =>
        Lists(_groups, group) && Lists(_operations, "CREATE") && (resource is null || Lists(_resources, resource));

    /// <summary>The same, with no wildcard for the resource.</summary>
    public bool Names(string group, string resource) => MayCover(group, resource) && _resources.Contains(resource);

    public IEnumerable<string> VersionsIn(string group) => _versions.Select(version => $"{group}/{version}");

    private static Shape AnyOr(Shape item) =>
        Shape.ListOf(item, minimum: 1) with
        {
            Check = list =>
                list.Texts() is { Length: > 1 } values && values.Contains(Any) ? "* must stand alone" : null,
        };

    /// <summary>
    /// The API server notices only some overlaps: for the most part, those where the wildcard comes first.
    /// </summary>
    private static string? Overlap(ImmutableArray<string> resources)
    {
        if (resources.Length > 1 && resources.Contains("*/*"))
            return "*/* must stand alone";
        if (resources.Contains(Any) && resources.Last(resource => !resource.Contains('/')) is not Any and var last)
            return $"* already covers {Prose.Quote(last)}";

        HashSet<string> earlier = [];
        foreach (var resource in resources)
        {
            if (
                resource.Split('/', 2) is [var main, var sub]
                && (earlier.Contains($"{main}/*") || earlier.Contains($"*/{sub}"))
            )
            {
                return $"a wildcard already covers {Prose.Quote(resource)}";
            }

            earlier.Add(resource);
        }

        return null;
    }

    private static bool Lists(ImmutableArray<string> values, string value) =>
        values.Contains(Any) || values.Contains(value);
}

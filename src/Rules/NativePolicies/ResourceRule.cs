using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>One entry of <c>resourceRules</c> or <c>excludeResourceRules</c>.</summary>
internal sealed class ResourceRule(JsonElement rule)
{
    private const string Any = "*";

    public static readonly Shape Shape = Shape.Record(
        Shape.ListOf(Shape.Text, minimum: 1).Required("apiGroups", ""),
        Shape.ListOf(Shape.Word, minimum: 1).Required("apiVersions", ""),
        Shape.ListOf(Shape.Choice("CREATE", "UPDATE", "DELETE", "CONNECT", Any), minimum: 1).Required("operations", ""),
        Shape.ListOf(Shape.Word, minimum: 1).Required("resources", ""),
        Shape.ListOf(Shape.Word).Optional("resourceNames", ""),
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

    public bool CoversInSomeVersion(NativeTarget target) =>
        Lists(_groups, target.Group)
        && Lists(_operations, target.Request.Operation.ToString().ToUpperInvariant())
        && (_scope == Any || _scope == (target.Request.Namespace == ResourceId.None ? "Cluster" : "Namespaced"))
        && (_names.IsEmpty || _names.Contains(target.Request.Name))
        && _resources.Any(resource => resource == Any || target.IsServedAs(resource));

    public bool CoversExactly(NativeTarget target) => CoversInSomeVersion(target) && Lists(_versions, target.Version);

    private static bool Lists(ImmutableArray<string> values, string value) =>
        values.Contains(Any) || values.Contains(value);
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Selectors;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>A <c>matchConstraints</c> or <c>matchResources</c>. A part that is left out matches all.</summary>
internal sealed class ResourceMatch(JsonElement match)
{
    public static readonly Shape Shape = Shape.Record(
        Shape.ListOf(ResourceRule.Shape).Optional("resourceRules", ""),
        Shape.ListOf(ResourceRule.Shape).Optional("excludeResourceRules", ""),
        Shape.Choice("Equivalent", "Exact").Optional("matchPolicy", ""),
        NativeShapes.Selector.Optional("namespaceSelector", ""),
        NativeShapes.Selector.Optional("objectSelector", "")
    );

    private readonly ResourceRule[] _included =
    [
        .. match.At("resourceRules").Items().Select(rule => new ResourceRule(rule)),
    ];
    private readonly ResourceRule[] _excluded =
    [
        .. match.At("excludeResourceRules").Items().Select(rule => new ResourceRule(rule)),
    ];
    private readonly bool _isExact = match.Text("matchPolicy") == "Exact";
    private readonly NamespaceSet _namespaces = new(default, match.At("namespaceSelector"));
    private readonly LabelSelector? _objects = LabelSelector.Read(match.At("objectSelector"));

    public IReadOnlyList<ResourceRule> Included => _included;

    /// <summary>
    /// The apiVersion in which it covers a request, or null if it does not. A namespace whose labels are unknown may
    /// match, so it does. A version that may not be served includes, and does not exclude.
    /// </summary>
    public string? Covers(NativeTarget target)
    {
        var version = _included.Length == 0 ? target.ApiVersion : VersionOf(_included, target, guesses: true);
        var isCovered =
            version is not null
            && VersionOf(_excluded, target, guesses: false) is null
            && (
                _objects is null
                || Selects(_objects, target.Request.Object)
                || Selects(_objects, target.Request.OldObject)
            )
            && NamespaceOf(target) != Membership.Out;
        return isCovered ? version : null;
    }

    /// <summary>A Namespace is selected by its own labels. Other cluster-scoped objects are always selected.</summary>
    public Membership NamespaceOf(NativeTarget target) =>
        (_namespaces.Selector, target.Request) switch
        {
            (null, _) => Membership.In,
            var (selector, request) when request.Kind == Kind.Namespace => Selects(selector, request.Object)
                ? Membership.In
                : Membership.Out,
            var (_, request) => request.Namespace == ResourceId.None
                ? Membership.In
                : _namespaces.Holds(request.Namespace, target.Facts),
        };

    private static bool Selects(LabelSelector selector, JsonElement content) =>
        content.Exists() && selector.Matches(key => content.At("metadata").At("labels").Text(key));

    /// <summary>Any rule for the request's own version comes before a rule for an equivalent one.</summary>
    private string? VersionOf(ResourceRule[] rules, NativeTarget target, bool guesses)
    {
        if (rules.Any(rule => rule.Covers(target, target.ApiVersion)))
            return target.ApiVersion;
        if (_isExact || rules.Length == 0)
            return null;

        var served = ServedVersions.EquivalentTo(target.Request.Kind, target.Kinds);
        return (
            from rule in rules
            from version in served ?? (guesses ? rule.VersionsIn(target.Group) : [])
            where rule.Covers(target, version)
            select version
        ).FirstOrDefault();
    }
}

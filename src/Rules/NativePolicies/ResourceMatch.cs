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
        LabelSelector.Shape.Optional("namespaceSelector", ""),
        LabelSelector.Shape.Optional("objectSelector", "")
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

    /// <summary>A namespace whose labels are unknown may match, so it does.</summary>
    public bool Covers(NativeTarget target)
    {
        bool Names(ResourceRule rule) => _isExact ? rule.CoversExactly(target) : rule.CoversInSomeVersion(target);
        return (_included.Length == 0 || _included.Any(Names))
            && !_excluded.Any(Names)
            && (
                _objects is null
                || Selects(_objects, target.Request.Object)
                || Selects(_objects, target.Request.OldObject)
            )
            && NamespaceOf(target) != Membership.Out;
    }

    /// <summary>Whether a request that it covers would be converted to another version first.</summary>
    public bool Converts(NativeTarget target) => !_included.Any(rule => rule.CoversExactly(target));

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
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Rules.Evaluation;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>Which objects a binding hands to its policy as <c>params</c>.</summary>
internal sealed class ParamRef(JsonElement reference)
{
    public static readonly Shape Shape = Shape.Record(
        NativeShapes.ObjectName.Optional("name", ""),
        Shape.Text.Optional("namespace", ""),
        NativeShapes.Selector.Optional("selector", ""),
        Shape.Choice("Allow", "Deny").Required("parameterNotFoundAction", "")
    ) with
    {
        Check = value =>
            string.IsNullOrEmpty(value.Text("name")) == value.At("selector").Exists()
                ? null
                : "needs either a name or a selector",
    };

    private readonly LabelSelector? _selector = LabelSelector.Read(reference.At("selector"));
    private readonly bool _allowsNone = reference.Text("parameterNotFoundAction") == "Allow";

    public string? Name { get; } = NonEmpty(reference.Text("name"));

    public string? Namespace { get; } = NonEmpty(reference.Text("namespace"));

    /// <summary>Whether it names or selects the object, whatever the namespace.</summary>
    public bool Selects(JsonElement candidate) =>
        _selector?.Matches(key => candidate.At("metadata").At("labels").Text(key))
        ?? candidate.At("metadata").Text("name") == Name;

    /// <summary>The parameters for one request. With a problem, the binding is misconfigured for it.</summary>
    /// <param name="kind">The policy's paramKind.</param>
    /// <param name="held">All known objects of that kind.</param>
    /// <param name="target">The request.</param>
    /// <param name="problem">What is wrong, if anything.</param>
    public List<JsonElement> Resolve(Kind kind, IEnumerable<JsonElement> held, NativeTarget target, out string? problem)
    {
        // Without its definition, a kind's scope shows only in how its objects are written and referred to.
        var clusterScoped =
            target.Kinds.IsClusterScoped(kind)
            ?? (Namespace is null && held.Any() && held.All(each => NamespaceOf(each) is null));
        var space = Namespace ?? NonEmpty(RequestValue.NamespaceOf(target.Request));
        problem =
            clusterScoped && Namespace is not null ? $"paramRef has a namespace, and {kind} is cluster-scoped"
            : !clusterScoped && space is null && (held.Any() || target.Kinds.IsClusterScoped(kind) is not null)
                ? $"paramRef has no namespace in which to find a {kind} for a cluster-scoped object"
            : null;
        if (problem is not null)
            return [];

        List<JsonElement> found =
        [
            .. held.Where(each =>
                Selects(each) && (clusterScoped || (NamespaceOf(each) ?? Namespace ?? target.DefaultNamespace) == space)
            ),
        ];
        if (found.Count > 0 || _allowsNone)
            return found;

        var wanted =
            $"{kind} {(Name is null ? "that matches its selector" : "named " + Name)}{(clusterScoped || space is null ? "" : " in " + space)}";
        problem = $"the policy files hold no {wanted}, and parameterNotFoundAction is Deny";
        return [];
    }

    private static string? NamespaceOf(JsonElement held) => NonEmpty(held.At("metadata").Text("namespace"));

    private static string? NonEmpty(string? text) => text == "" ? null : text;
}

using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Kubernetes.ControlPlane;

/// <summary>Some writes that a part of Kubernetes makes.</summary>
/// <param name="Users">Whose they are.</param>
/// <param name="Operations">What they do.</param>
/// <param name="Kinds">What they write. None stands for every kind but those in <see cref="Except"/>.</param>
/// <param name="Condition">What else must hold.</param>
internal sealed record UpkeepTask(
    ImmutableArray<Segment> Users,
    ImmutableArray<Operation> Operations,
    ImmutableArray<Kind> Kinds,
    UpkeepCondition? Condition = null
)
{
    public ImmutableArray<Kind> Except { get; init; } = [];

    public string SubResource { get; init; } = "";

    public bool Concerns(Kind kind, string subResource, Operation operation) =>
        subResource == SubResource
        && Operations.Contains(operation)
        && (Kinds.IsEmpty ? !Except.Contains(kind) : Kinds.Contains(kind));

    public bool Covers(Request request) =>
        Concerns(request.Kind, request.SubResource, request.Operation)
        && Users.Any(user => user.Matches(request.Requester.Name))
        && Condition?.Holds(request) != false;

    /// <summary><see cref="Covers"/> in CEL, for a request that has a user name.</summary>
    public string ToCel() =>
        CelText.All(
            CelText.Matches("request.userInfo.username", Users),
            CelText.IsSubResource(SubResource),
            CelText.In("request.operation", Operations.Select(operation => operation.ToString().ToUpperInvariant())),
            Kinds.IsEmpty ? null : IsOneOf(Kinds),
            Except.IsEmpty ? null : $"!({IsOneOf(Except)})",
            Condition?.Cel
        );

    private static string IsOneOf(ImmutableArray<Kind> kinds) =>
        CelText.In(
            "request.resource.group + '/' + request.resource.resource",
            kinds.Select(kind => $"{kind.Group}/{BuiltInKinds.Plural(kind)}")
        );
}

using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Trust;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Operator.Registration;

/// <summary>The bindings and writes to <c>/status</c> that could need a grant.</summary>
internal sealed class IndirectInterception(TrustPolicy? policy)
{
    private static readonly Kind Node = Kind.Of("", "Node");

    private IEnumerable<Protection> Protections => policy?.Protections ?? [];

    /// <param name="conditionsWork">False leaves out what kubelets write, since all of it would be sent.</param>
    public List<(Kind Kind, string SubResource, Operation Operation)> Requests(bool conditionsWork)
    {
        List<(Kind, string, Operation)> requests =
        [
            .. from protection in Protections
            from kind in protection.Kinds
            where StatusNeedsGrant(protection, kind) && (conditionsWork || kind != Kind.Pod && kind != Node)
            select (kind, IndirectWrites.Status, Operation.Update),
        ];
        if (Protections.Any(protection => protection.Kinds.Contains(Kind.Pod)))
        {
            requests.Add((Kind.Pod, IndirectWrites.Binding, Operation.Create));
            requests.Add((IndirectWrites.BindingKind, "", Operation.Create));
        }

        return requests;
    }

    public JsonArray Conditions()
    {
        AnnotationPatterns content = new(
            Protections.SelectMany(protection =>
                protection
                    .Kinds.SelectMany(kind => WritableAnnotations(kind).Patterns)
                    .Concat(protection.Annotations.Patterns)
            )
        );
        return MatchConditions.Of(
            policy?.Exempt ?? Exemptions.None,
            Requests(conditionsWork: true),
            ("not-only-status", IndirectWrites.HarmlessStatusCel(content)),
            (
                "not-a-scheduler",
                policy?.Controllers.Schedulers is [_, ..] schedulers
                    ? CelText.All(
                        "request.operation == 'CREATE'",
                        "has(request.userInfo.username)",
                        CelText.In("request.userInfo.username", schedulers)
                    )
                    : null
            )
        );
    }

    /// <summary>A custom kind's <c>/status</c> ignores metadata, and a Pod's ignores owners.</summary>
    private static bool StatusNeedsGrant(Protection protection, Kind kind) =>
        BuiltInKinds.IsBuiltIn(kind)
        && kind.Group != PolicyDocument.Group
        && kind != Kind.ControllerRevision
        && (
            protection.Gates(Verb.Delete) && kind != Kind.Pod
            || !protection.Annotations.IsEmpty
            || !WritableAnnotations(kind).IsEmpty
        );

    /// <summary>
    /// A Pod's cannot change. The server stores the other two kinds' in the spec, which /status keeps.
    /// </summary>
    private static AnnotationPatterns WritableAnnotations(Kind kind) =>
        kind == Kind.Pod || kind == Kind.Autoscaler || kind == Kind.Deployment
            ? AnnotationPatterns.None
            : ContentAnnotations.BuiltInFor(kind);
}

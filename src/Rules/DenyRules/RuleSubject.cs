using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Rules.DenyRules;

/// <summary>
/// The <c>object</c> and <c>oldObject</c> that rules see. For a subresource they are the whole object as it would be
/// and as it is, so that a rule needs no knowledge of subresources and cannot be dodged through one.
/// </summary>
internal sealed record RuleSubject(Workload? Object, Workload? OldObject)
{
    public Workload? Object { get; init; } = WithHostPorts(Object);

    public Workload? OldObject { get; init; } = WithHostPorts(OldObject);

    /// <summary>False where the request does not show the object's labels. Any objectSelector then matches.</summary>
    public bool ShowsLabels { get; init; } = true;

    /// <summary>Whether <see cref="Object"/> is what the requester sent, so that field paths refer to it.</summary>
    public bool IsCarried { get; init; } = true;

    /// <summary>The object that has the pods: for a deletion, the one that goes.</summary>
    public Workload? Workload => Object ?? OldObject;

    /// <summary>
    /// The subject once for each pod template, which <c>podSpec</c> and <c>containers</c> then refer to.
    /// </summary>
    public IEnumerable<RuleSubject> PerTemplate() =>
        Workload is not { Templates.Length: > 1 } several
            ? [this]
            : several
                .PerTemplate()
                .Select(each => Object is null ? this with { OldObject = each } : this with { Object = each });

    /// <summary>Null if there is nothing for rules to see, or, with a failure, if it could not be read.</summary>
    public static RuleSubject? Of(Request request, IObjectFacts facts, out string? failure)
    {
        failure = null;
        var old = request.Stored;
        switch (request.SubResource)
        {
            case "" or "resize":
                return new(request.Operation == Operation.Delete ? null : request.Workload, old);
            case IndirectWrites.Status when old is not null && ContentAnnotations.Changed(old, request.Workload).Any():
                return new(IndirectWrites.Written(request), old);
            case "ephemeralcontainers" when request.Workload.HasPods:
                return new(request.Workload, old);
            case "ephemeralcontainers":
                var pod = Look(request, facts, out failure);
                var bare = new JsonObject
                {
                    ["metadata"] = request.Object.At("metadata").ToNode(),
                    ["spec"] = new JsonObject { ["containers"] = new JsonArray() },
                };
                return failure is not null
                    ? null
                    : Spliced(
                        request,
                        pod ?? bare.ToElement(),
                        "ephemeralContainers",
                        part => part.At("ephemeralContainers").ToNode()
                    ) with
                    {
                        ShowsLabels = pod is not null,
                    };
            case "eviction":
                return Look(request, facts, out failure) is { } evicted
                    ? new(null, new(request.Kind, evicted, request.Conventions)) { IsCarried = false }
                    : null;
            case "scale" when Scaling.ScalesUp(request):
                return Look(request, facts, out failure) is { } target
                    ? Spliced(request, target, "replicas", scale => scale.At("spec").At("replicas").ToNode() ?? 0)
                    : null;
            default:
                return request.Operation == Operation.Connect
                    ? new(request.Workload, null) { ShowsLabels = false }
                    : null;
        }
    }

    /// <summary>
    /// From Kubernetes 1.28 only Pods get these defaults. A template must show them too, or it would pass and its pods
    /// fail.
    /// </summary>
    private static Workload? WithHostPorts(Workload? workload)
    {
        if (workload is null || workload.Kind == Kind.Pod)
            return workload;
        JsonObject? copy = null;
        foreach (var (spec, _) in workload.Templates)
        {
            if (spec.In(workload.Content).At("hostNetwork").IsTrue())
            {
                PodDefaults.FillHostPorts(
                    ObjectContent.Find(copy ??= workload.Content.ToNode()!.AsObject(), spec)!.AsObject()
                );
            }
        }

        return copy is null ? workload : workload.With(copy);
    }

    private static JsonElement? Look(Request request, IObjectFacts facts, out string? failure)
    {
        (var found, failure) = facts.Find(request.Key);
        return found.At("spec").ValueKind == JsonValueKind.Object ? found : null;
    }

    private static RuleSubject Spliced(
        Request request,
        JsonElement whole,
        string field,
        Func<JsonElement, JsonNode?> valueOf
    )
    {
        Workload With(JsonElement part)
        {
            var copy = whole.ToNode()!;
            copy["spec"]![field] = valueOf(part);
            return request.Workload.With(copy);
        }

        return new(With(request.Object), With(request.OldObject)) { IsCarried = false };
    }
}

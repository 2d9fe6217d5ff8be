using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Actions;

/// <summary>Turns a request into the actions that it amounts to, whether or not they are gated.</summary>
internal static class RequestedActions
{
    public static IEnumerable<RequestedAction> Of(Request request, EnforcerSettings enforcer)
    {
        var about = new RequestedAction(Verb.Update, request.Kind, request.ResourceIn(enforcer.Cluster));
        var remote = about with { Target = request.Key };
        var actions = (request.SubResource, request.Operation) switch
        {
            ("" or "resize", Operation.Create or Operation.Update) => OfWrite(
                request,
                request.Workload,
                enforcer,
                about
            ),
            (IndirectWrites.Status, Operation.Update) when !IndirectWrites.OnlyReports(request) => OfWrite(
                request,
                IndirectWrites.Written(request),
                enforcer,
                about
            ),
            ("", Operation.Delete) =>
            [
                (request.OldObject.Exists() ? about with { Object = request.Workload } : remote) with
                {
                    Verb = Verb.Delete,
                },
            ],
            ("scale", _) => OfScale(request, remote),
            ("ephemeralcontainers", _) => OfDebug(request, remote),
            ("exec" or "attach" or "portforward", _) => [remote with { Verb = Verb.Exec }],
            ("eviction", _) => [remote with { Verb = Verb.Delete }],
            _ => [],
        };
        return IndirectWrites.Binds(request) ? actions.Append(OfBinding(request, about)) : actions;
    }

    /// <summary>The ephemeral containers that it adds. Before 1.22 they came in their own object.</summary>
    public static IEnumerable<Located> AddedDebugContainers(Request request)
    {
        var path =
            request.Object.Text("kind") == "EphemeralContainers"
                ? FieldPath.Of("ephemeralContainers")
                : FieldPath.Of("spec", "ephemeralContainers");
        var before = path.In(request.OldObject).Items().ToList();
        return Located
            .Items(path.In(request.Object), path)
            .Where(added => !before.Any(old => JsonElement.DeepEquals(old, added.Value)));
    }

    private static IEnumerable<RequestedAction> OfWrite(
        Request request,
        Workload workload,
        EnforcerSettings enforcer,
        RequestedAction about
    )
    {
        about = about with { Object = workload };
        var runsPods =
            workload.Kind.IsWorkload
            || workload.Replicas is not null
            || workload.Layout is not null
            || enforcer.Controllers.IsOwner(workload.Kind);
        var (count, path) = workload.Pods;
        var running = about with { Replicas = runsPods ? new(count, path) : null };
        var creates = request.Operation == Operation.Create;
        var change = creates ? new(true, false, false) : Change.Between(request.OldWorkload, workload);

        // A revision is the template from which its owner restores pods, so even a new one changes what runs.
        if (change.Content)
        {
            yield return running with
            {
                Verb = creates && request.Kind != Kind.ControllerRevision ? Verb.Create : Verb.Update,
                RollsBack = Change.OrdersRollback(request.Stored, workload),
            };
        }

        if (change.MoreReplicas)
            yield return running with { Verb = Verb.Scale };

        if (change.FewerReplicas || !creates && GainsOwner(request))
            yield return about with { Verb = Verb.Delete };

        if (Scaling.TargetOf(workload, request.Namespace) is not { } target)
            yield break;
        var scaled = new RequestedAction(
            Verb.Scale,
            target.Kind,
            about.Resource with
            {
                Kind = target.Kind.ToString(),
                Name = target.Name,
            }
        )
        {
            Target = target,
        };
        if (!change.StartsNothing)
            yield return scaled with { Replicas = running.Replicas ?? new(null, null) };

        if (change.FewerReplicas)
            yield return scaled with { Verb = Verb.Delete };
    }

    /// <summary>Giving an object an owner that does not exist has the garbage collector delete it.</summary>
    private static bool GainsOwner(Request request)
    {
        static IEnumerable<(string?, string?, string?)> Owners(JsonElement content) =>
            content
                .At("metadata")
                .At("ownerReferences")
                .Items()
                .Select(owner => (owner.Text("uid"), owner.Text("kind"), owner.Text("name")));
        return Owners(request.Object).Except(Owners(request.OldObject)).Any();
    }

    /// <summary>It sets the pod's node, and adds to its labels and annotations.</summary>
    private static RequestedAction OfBinding(Request request, RequestedAction about) =>
        new(Verb.Update, Kind.Pod, about.Resource with { Kind = Kind.Pod.ToString() })
        {
            Target = request.Key with { Kind = Kind.Pod },
        };

    private static IEnumerable<RequestedAction> OfScale(Request request, RequestedAction about) =>
        Scaling.ScalesUp(request)
            ? [about with { Verb = Verb.Scale, Replicas = new(Scaling.CountOf(request.Object), Scaling.Replicas) }]
        : Scaling.CountOf(request.Object) < Scaling.CountOf(request.OldObject) ? [about with { Verb = Verb.Delete }]
        : [];

    private static IEnumerable<RequestedAction> OfDebug(Request request, RequestedAction about)
    {
        ImmutableArray<ImageUse> images = [.. AddedDebugContainers(request).Select(ImageUse.OfContainer)];
        return images.IsEmpty
            ? []
            :
            [
                about with
                {
                    Verb = Verb.Debug,
                    Images = images,
                    Object = request.Workload.HasPods ? request.Workload : null,
                },
            ];
    }
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Kubernetes.ControlPlane;

/// <summary>The object whose controller wrote a child.</summary>
internal sealed record Owner(ObjectKey Key, Workload Workload)
{
    /// <summary>The reference counts only because a controller of that kind, by its authenticated name, wrote it.</summary>
    /// <param name="child">The request's object.</param>
    /// <param name="request">Who wrote it.</param>
    /// <param name="controllers">Who counts as a controller.</param>
    /// <param name="facts">Where the owner is looked up.</param>
    /// <param name="failure">Why an owner that would count could not be consulted.</param>
    public static Owner? Of(
        Workload? child,
        Request request,
        Controllers controllers,
        IObjectFacts facts,
        out string? failure
    )
    {
        failure = null;
        var reference = child?.Controller ?? default;
        var key = new ObjectKey(Kind.Of(reference), request.Namespace, reference.Text("name") ?? "");
        return reference.Exists() && controllers.OwnersFor(request).Contains(key.Kind)
            ? Find(key, reference, controllers, facts, out failure)
            : null;
    }

    /// <summary>
    /// The owner with the template that this pod is made from. In a partitioned rollout, a StatefulSet makes some pods
    /// from an earlier revision. Null if that cannot be read.
    /// </summary>
    public Owner? AsItMade(Workload pod, IObjectFacts facts, out string? failure)
    {
        failure = null;
        var status = Workload.Content.At("status");
        if (
            Key.Kind != Kind.StatefulSet
            || pod.Kind != Kind.Pod
            || pod.Metadata.At("labels").Text("controller-revision-hash") is not { } name
            || name == status.Text("updateRevision")
                && status.At("observedGeneration").Whole() == Workload.Metadata.At("generation").Whole()
        )
        {
            return this;
        }

        var (found, problem) = facts.Find(new(Kind.ControllerRevision, Key.Namespace, name));
        var revision = new Workload(Kind.ControllerRevision, found);
        if (!revision.HasPods || revision.Controller.Text("uid") != Workload.Metadata.Text("uid"))
        {
            failure = problem ?? $"its revision {name} was not found";
            return null;
        }

        var earlier = Workload.Content.ToNode()!;
        earlier["spec"]!["template"] = new JsonObject
        {
            ["metadata"] = revision.PodMetadata.ToNode(),
            ["spec"] = revision.PodSpec.ToNode(),
        }.WithoutNulls();
        return this with { Workload = new(Key.Kind, earlier.ToElement()) };
    }

    /// <summary>
    /// The owner's own owner, such as a ReplicaSet's Deployment. Anyone can write that reference, so it counts only
    /// while the two ask for the same pods.
    /// </summary>
    public Owner? Parent(Controllers controllers, IObjectFacts facts)
    {
        var reference = Workload.Controller;
        var key = new ObjectKey(Kind.Of(reference), Key.Namespace, reference.Text("name") ?? "");
        return
            controllers.Makes(key.Kind, Key.Kind)
            && Find(key, reference, controllers, facts, out _) is { } parent
            && HasPodsOf(parent.Workload)
            ? parent
            : null;
    }

    public ResourceId ResourceIn(string cluster) => new(cluster, Key.Namespace, Key.Kind.ToString(), Key.Name);

    public override string ToString() => $"its owner {Key.Kind}/{Key.Name}";

    private static Owner? Find(
        ObjectKey key,
        JsonElement reference,
        Controllers controllers,
        IObjectFacts facts,
        out string? failure
    )
    {
        var (found, problem) = facts.Find(key);
        var isIt = found.Exists() && found.At("metadata").Text("uid") == reference.Text("uid");
        failure = isIt ? null : problem ?? "it was not found";
        return isIt ? new(key, new(key.Kind, found, controllers.Conventions)) : null;
    }

    /// <summary>A custom kind's template has no defaults, and its controller may add to it, so only images compare.</summary>
    private bool HasPodsOf(Workload parent) =>
        parent.Kind.IsWorkload
            ? JsonNode.DeepEquals(parent.PodSpec.ToNode(), Workload.PodSpec.ToNode())
                && JsonNode.DeepEquals(
                    parent.PodMetadata.At("annotations").ToNode(),
                    Workload.PodMetadata.At("annotations").ToNode()
                )
            : parent.Images.Select(image => image.Text).SequenceEqual(Workload.Images.Select(image => image.Text));
}

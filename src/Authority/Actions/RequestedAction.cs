using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Actions;

/// <summary>One action that a request amounts to.</summary>
internal sealed record RequestedAction(Verb Verb, Kind Kind, ResourceId Resource)
{
    /// <summary>The object, where the request carries it.</summary>
    public Workload? Object { get; init; }

    /// <summary>Where to find the object otherwise.</summary>
    public ObjectKey? Target { get; init; }

    /// <summary>The images in question, where they are not all of the object's.</summary>
    public ImmutableArray<ImageUse>? Images { get; init; }

    /// <summary>The object orders a rollback, so what will run is not what it shows.</summary>
    public bool RollsBack { get; init; }

    /// <summary>For policy:waive, the rule whose violation is to be lifted.</summary>
    public string? WaivedRule { get; init; }

    /// <summary>The pods that would run. Null where the action does not set that.</summary>
    public ReplicaCount? Replicas { get; init; }
}

/// <param name="Count">Null where the object does not tell.</param>
/// <param name="Path">The field that sets it.</param>
internal sealed record ReplicaCount(long? Count, FieldPath? Path);

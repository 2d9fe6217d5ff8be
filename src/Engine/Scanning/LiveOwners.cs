using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Selectors;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Engine.Scanning;

/// <summary>
/// Passes what a scan found in an object on to those that it owns. Anyone can write an owner reference, so one counts
/// only if the owner's controller would accept it: by namespace, kind and selector.
/// </summary>
internal sealed class LiveOwners<T>
{
    private readonly Dictionary<(string? Namespace, string? Uid), Entry> _owners = [];

    public void Remember(Workload owner, T found)
    {
        if (owner.Kind != Kind.Pod && owner.HasPods && owner.Metadata.Text("uid") is { } uid)
            _owners[(owner.Metadata.Text("namespace"), uid)] = new(owner.Kind, SelectorOf(owner), found);
    }

    /// <summary>What was remembered of its owner, if it has one that was.</summary>
    public T? Of(Workload owned) =>
        _owners.TryGetValue((owned.Metadata.Text("namespace"), owned.Controller.Text("uid")), out var owner)
        && owned.Controller.Text("uid") != owned.Metadata.Text("uid")
        && Makes(owner.Kind, owned.Kind)
        && owner.Selector?.Matches(key => owned.Metadata.At("labels").Text(key)) != false
            ? owner.Found
            : default;

    private static bool Makes(Kind owner, Kind owned) =>
        owner == Kind.Deployment ? owned == Kind.ReplicaSet
        : owner == Kind.CronJob ? owned == Kind.Job
        : owner.IsWorkload ? owned == Kind.Pod
        : owned.IsWorkload || KnownLayouts.All.ContainsKey(owned);

    /// <summary>A custom kind's selector may have any form, so it is not read.</summary>
    private static LabelSelector? SelectorOf(Workload owner)
    {
        var selector = owner.Kind.IsWorkload ? owner.Content.At("spec").At("selector") : default;
        return LabelSelector.Read(
            owner.Kind == Kind.ReplicationController
                ? new JsonObject { ["matchLabels"] = selector.ToNode() }.ToElement()
                : selector
        );
    }

    private sealed record Entry(Kind Kind, LabelSelector? Selector, T Found);
}

using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Content;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Rules.DenyRules;

/// <summary>
/// The containers that an object has and its owner or stored state lacks: a debug container, or an injected sidecar. A condition
/// without forEach gives one finding however many containers are at fault, so they could hide behind an older one.
/// </summary>
internal sealed class AddedContainers
{
    private readonly (WorkloadEvaluation Alone, WorkloadEvaluation None)? _evaluations;

    public AddedContainers(RuleSubject subject, Workload existing, RuleContext context)
    {
        var known = existing.Containers.Select(container => container.Value.Text("name")).ToHashSet();
        if (
            subject.Object is not { } next
            || next.Containers.All(container => known.Contains(container.Value.Text("name")))
        )
        {
            return;
        }

        WorkloadEvaluation Without(Func<string?, bool> drops) =>
            new(subject with { Object = Dropping(next, drops) }, context);
        _evaluations = (Without(known.Contains), Without(_ => true));
    }

    /// <summary>Whether the condition holds for a pod of these containers alone, and not for a pod of none.</summary>
    public bool Cause(Violation violation)
    {
        if (violation.Finding.About is not null || _evaluations is not var (alone, none))
            return false;
        bool Reports(WorkloadEvaluation evaluation) =>
            evaluation.Of(violation.Rule)?.Exists(other => other.Clause == violation.Clause) == true;
        return Reports(alone) && !Reports(none);
    }

    private static Workload Dropping(Workload workload, Func<string?, bool> drops)
    {
        var copy = workload.Content.ToNode()!.AsObject();
        foreach (
            var list in workload.Templates.SelectMany(_ => PodDefaults.ContainerLists, (each, name) => each.Spec[name])
        )
        {
            (ObjectContent.Find(copy, list) as JsonArray)?.RemoveAll(container =>
                drops((container as JsonObject)?["name"].Text())
            );
        }

        return workload.With(copy);
    }
}

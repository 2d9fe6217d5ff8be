using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.DenyRules;
using PolicyGate.Rules.Injections;

namespace PolicyGate.Engine.Scanning;

/// <summary>Finds the injected violations of pods that already run, so that a new rule does not stop their replacement.</summary>
/// <param name="snapshot">The rules.</param>
/// <param name="now">The time.</param>
/// <param name="facts">Namespaces and owners.</param>
internal sealed class LiveInjections(Snapshot snapshot, DateTimeOffset now, IFacts facts)
{
    private static readonly Requester Controller = new(ControlPlaneUsers.ControllerManager, []);

    /// <summary>Null if it has none, or if it is not known to come from its owner's present template.</summary>
    public InjectionRecord? Of(Workload pod)
    {
        var request = Request.ToCreate(Kind.Pod, pod.Content, Controller);
        var context = new DecisionContext(snapshot, request, now, facts).ForRules();
        if (
            snapshot.Policy?.Exempt.CoversNamespace(request.Namespace) == true
            || Owner.Of(pod, request, context.Controllers, facts, out _)?.AsItMade(pod, facts, out _) is not { } owner
            || !CameFrom(pod, owner.Workload)
        )
        {
            return null;
        }

        var subject = new RuleSubject(pod, null);
        var evaluation = new RuleEvaluation(subject, context);
        var violations = snapshot
            .Rules.For(request, facts)
            .Where(rule => rule.Enforcement == Enforcement.Deny)
            .SelectMany(rule => evaluation.Of(rule) ?? [])
            .ToList();
        if (violations.Count == 0)
            return null;
        var injected = new InjectedPod(subject, owner, context);
        return injected.RecordOf(violations.Where(injected.Gained)) is { Violations.IsEmpty: false } record
            ? record
            : null;
    }

    /// <summary>An owner may have adopted the pod, or have been given another template since.</summary>
    private static bool CameFrom(Workload pod, Workload owner)
    {
        bool Has(string field) =>
            owner
                .PodMetadata.At(field)
                .Members()
                .All(each => pod.Metadata.At(field).Text(each.Name) == each.Value.Text());
        return string.CompareOrdinal(pod.Metadata.Text("creationTimestamp"), owner.Metadata.Text("creationTimestamp"))
                >= 0
            && Has("labels")
            && Has("annotations")
            && owner.Images.All(image => pod.Images.Any(running => running.Text == image.Text));
    }
}

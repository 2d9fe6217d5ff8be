using PolicyGate.Authority.Chains;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Engine.Decisions;

/// <summary>Decides a request. It has no clock or I/O, so the same values give the same verdict anywhere.</summary>
internal static class Gate
{
    /// <param name="snapshot">The policy.</param>
    /// <param name="request">What is asked.</param>
    /// <param name="now">When.</param>
    /// <param name="facts">What else the host knows.</param>
    /// <param name="rulesOnly">Leaves out the need for a grant, for a check that does not know who will deploy.</param>
    public static Decision Decide(
        Snapshot snapshot,
        Request request,
        DateTimeOffset now,
        IFacts facts,
        bool rulesOnly = false
    )
    {
        // Our own resources are never gated: they are how a lock-out is mended.
        if (request.Kind.Group == PolicyDocument.Group)
            return DocumentReview.Decide(snapshot, request, now, facts, []);

        var policy = snapshot.Policy;
        if (policy?.Exempts(request) == true)
            return new(request.ResourceIn(policy.Cluster), Basis.Exempt);
        if (ControlPlaneUpkeep.Covers(request))
            return new(request.ResourceIn(policy?.Cluster), Basis.Controller);

        // A server without matchConditions sends every write to /status. Most change nothing that is judged.
        if (IndirectWrites.OnlyReports(request))
            return new(request.ResourceIn(policy?.Cluster), Basis.Unconcerned);

        request = policy is null ? request : request.Under(policy.ConventionsFor(request, facts));
        var decision =
            policy is null || rulesOnly
                ? new(request.ResourceIn(policy?.Cluster), Basis.Unconcerned)
                : GrantGate.Decide(snapshot, policy, request, now, facts);
        decision = new RuleGate(snapshot, request, now, facts).Apply(decision);
        if (Revisions.PodOf(request, snapshot.Controllers) is { } pod)
            decision = new RuleGate(snapshot, pod, now, facts).ApplyToRevision(decision);
        decision = new ImageGate(snapshot, request, now, facts).Apply(decision, snapshot.Images, facts.Images);
        decision = Denial.WithRecipes(decision, request.Requester);
        return facts.KeepsCount
            ? decision
            : decision with { Findings = decision.Findings.AddRange(decision.UsesToCount.Select(NotCounted)) };
    }

    /// <summary>
    /// An enforcer that has not yet read its policy cannot know what is protected. It admits only the scheduling and
    /// status that no policy could deny.
    /// </summary>
    public static Decision WithoutPolicy(Request request) =>
        IndirectWrites.OnlyReports(request)
        || (request.SubResource != "" || IndirectWrites.Binds(request)) && ControlPlaneUpkeep.Covers(request)
            ? new(request.ResourceIn(null), Basis.Unconcerned)
            : new(request.ResourceIn(null), Basis.Reviewed)
            {
                Findings =
                [
                    new(Codes.PolicyUnavailable, "PolicyGate has no usable policy yet. Try again, or see its log."),
                ],
            };

    private static Finding NotCounted(UseLimit useLimit) =>
        new(
            Codes.UsesNotCounted,
            $"Grant {useLimit.Grant.Name} has maxUses {useLimit.Limit}. This check keeps no count, so the cluster may find it used up."
        )
        {
            Severity = Severity.Info,
        };
}

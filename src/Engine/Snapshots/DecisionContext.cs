using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Engine.Snapshots;

/// <summary>One request under one policy. It gives rules and binds what each may know, and joins them for policyRef.</summary>
internal sealed record DecisionContext(Snapshot Snapshot, Request Request, DateTimeOffset Now, IFacts Facts)
{
    public RuleContext ForRules() => new(Request, Now, Facts, Snapshot.Controllers, Snapshot.TenantOf);

    /// <summary>There must be a TrustPolicy.</summary>
    public BindContext ForBinds(RequestedAction action) =>
        new(
            Snapshot.Policy!.Settings,
            Request,
            action,
            Now,
            Facts,
            action.Verb == Verb.Scale && Request.Kind == Kind.Autoscaler ? TestRuleOnTarget : TestRule
        );

    /// <summary>There must be a TrustPolicy.</summary>
    public Authoriser NewAuthoriser() => new(Snapshot, Snapshot.Policy!, Now);

    /// <summary>
    /// An autoscaler must pass what scaling its target to the ceiling would, or it could serve any workload.
    /// </summary>
    private IEnumerable<Finding> TestRuleOnTarget(Digest digest, out string? obstacle)
    {
        var own = TestRule(digest, out obstacle);
        if (
            obstacle is not null
            || Scaling.ToCeiling(Request) is not { } scale
            || !Snapshot.Rules.Find(digest)!.Match.MayInclude(scale)
        )
        {
            return own;
        }

        if (!Request.DryRun && Facts.Find(scale.Key) is { Failure: null } found && !found.Value.Exists())
        {
            obstacle = $"{scale.ResourceIn(null).InWords} was not found; create it first";
            return own;
        }

        return own.Concat((this with { Request = scale }).TestRule(digest, out obstacle));
    }

    private IEnumerable<Finding> TestRule(Digest digest, out string? obstacle)
    {
        var rule = Snapshot.Rules.Find(digest);
        obstacle = rule is null ? $"there is no DenyRule with the digest {digest}" : null;
        if (rule is null || !rule.Match.Covers(Request.Operation, Request.Namespace, Facts))
            return [];
        if (!rule.Match.MayInclude(Request))
        {
            // A controller's pods use no grant, so this is the only chance to hold them to the rule.
            if (rule.Match.Kinds.Contains(Kind.Pod) && Request.Workload.HasPods)
                obstacle = $"the rule {rule.Name} does not match {Request.Kind}, which makes pods";
            return [];
        }

        return RuleSubject.Of(Request, Facts, out obstacle) is { } subject && rule.Match.Includes(subject.Workload!)
            ? (new WorkloadEvaluation(subject, ForRules()).Of(rule) ?? []).Select(violation => violation.Finding)
            : [];
    }
}

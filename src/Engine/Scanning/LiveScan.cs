using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Engine.Waiving;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;
using PolicyGate.Rules.DenyRules;

namespace PolicyGate.Engine.Scanning;

/// <summary>What the rules would find in objects that already run, if they were created now.</summary>
internal sealed class LiveScan(Snapshot snapshot, DateTimeOffset now, IFacts facts)
{
    /// <summary>Owners come before what they own, which is the order that <see cref="Violations"/> needs.</summary>
    public static readonly ImmutableArray<Kind> Kinds =
    [
        Kind.CronJob,
        Kind.Deployment,
        Kind.StatefulSet,
        Kind.DaemonSet,
        Kind.ReplicationController,
        Kind.Job,
        Kind.ReplicaSet,
        Kind.Pod,
    ];

    private readonly List<Grant> _waivers =
    [
        .. snapshot.Grants.All.Where(grant => grant.Defect is null && grant.Verb == Verb.Waive),
    ];
    private readonly LiveOwners<List<Violation>> _owners = new();

    /// <summary>Who is taken to have created the objects. That is not known unless the host is told.</summary>
    public Requester? Creator { get; init; }

    /// <summary>The rules that apply to creating an object, and that can be decided.</summary>
    public IEnumerable<DenyRule> RulesFor(Request request) =>
        snapshot
            .Rules.For(request, facts)
            .Where(rule => rule.Match.Includes(request.Workload) && (Creator is not null || !ReadsRequester(rule)));

    /// <summary>The violations that no waiver lifts and that are not the object's owner's too.</summary>
    public List<Finding> Violations(Workload workload)
    {
        var request = Request
            .ToCreate(workload.Kind, workload.Content, Creator ?? Requester.Nobody)
            .Under(workload.Conventions);
        if (snapshot.Policy?.Exempts(request) == true || HasEnded(workload))
            return [];

        var subject = new RuleSubject(workload, null);
        var context = new DecisionContext(snapshot, request, now, facts);
        var evaluation = new WorkloadEvaluation(subject, context.ForRules());
        var violations = RulesFor(request).SelectMany(rule => evaluation.Of(rule) ?? []).ToList();
        if (violations.Count == 0)
            return [];
        _owners.Remember(workload, violations);

        var inherited = _owners.Of(workload) ?? [];
        return
        [
            .. violations
                .Where(violation => !inherited.Any(violation.IsSameAs))
                .Select(violation => Unwaived(violation, context, workload))
                .OfType<Finding>(),
        ];
    }

    /// <summary>A finished pod, or the ReplicaSet of an earlier rollout.</summary>
    public static bool HasEnded(Workload workload) =>
        workload.Kind == Kind.Pod
            ? workload.Content.At("status").Text("phase") is "Succeeded" or "Failed"
            : workload.Kind == Kind.ReplicaSet && workload.Replicas == 0 && workload.Controller.Exists();

    public static bool ReadsRequester(DenyRule rule) => rule.Mentions("userInfo") || rule.AsksAuthorizer;

    /// <summary>Who created a live object is not known, so any subject's waiver counts. Null if one lifts it.</summary>
    private Finding? Unwaived(Violation violation, DecisionContext context, Workload workload)
    {
        if (!violation.Rule.IsWaivable || snapshot.Policy is not { } policy)
            return violation.Finding;
        var action = Waivers.ActionFor(violation, context.Request, workload, policy);
        var candidates = _waivers.Where(grant =>
            grant.Resource!.Covers(action.Resource)
            && grant.Bind.Find<WaivedRules>()?.Lists(violation.Rule.Name) != false
        );
        return context.NewAuthoriser().Among(candidates, context.ForBinds(action)) switch
        {
            { Stage: >= Stage.Uses } => null,
            { Failure: { Code: Codes.Expired or Codes.Revoked } ended } result => violation.Finding with
            {
                Details = [new(Detail.Waiver, $"{result.Chain!.Leaf.Name}: {ended.Message}")],
            },
            _ => violation.Finding,
        };
    }
}

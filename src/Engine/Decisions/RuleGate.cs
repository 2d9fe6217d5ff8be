using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Engine.Waiving;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Rules.DenyRules;
using PolicyGate.Rules.Injections;

namespace PolicyGate.Engine.Decisions;

/// <summary>Applies the deny rules. Only a waiver or an existing violation excuses one, and no grant does.</summary>
internal sealed class RuleGate(Snapshot snapshot, Request request, DateTimeOffset now, IFacts facts)
{
    private readonly DecisionContext _context = new(snapshot, request, now, facts);
    private List<Chain>? _waivers;
    private InjectedPod? _injected;
    private List<Violation>? _waivedInjections;

    public static Enforcement EnforcementOf(DenyRule rule, Finding finding, Kind kind) =>
        rule.Enforcement == Enforcement.Deny && WorkloadEvaluation.OnlyWarns(rule, finding, kind)
            ? Enforcement.Warn
            : rule.Enforcement!.Value;

    public Decision Apply(Decision decision) => Apply(decision, snapshot.Rules.For(request, facts));

    /// <summary>For a request that stands for a revision's pod. Its fields are not those of the revision.</summary>
    public Decision ApplyToRevision(Decision decision)
    {
        var judged = Apply(
            decision with { Findings = [] },
            snapshot.Rules.For(request, facts).FindAll(Revisions.Concern)
        );
        return judged with
        {
            Findings = decision.Findings.AddRange(judged.Findings.Select(finding => finding with { Field = null })),
        };
    }

    private static Finding Excused(Finding finding, string earlier) =>
        finding with
        {
            Severity = Severity.Warning,
            Details = [new(Detail.Note, $"not denied, because it comes from {earlier}")],
        };

    private Finding Unreadable(List<DenyRule> rules, string? failure)
    {
        var finding = new Finding(
            Codes.RuleError,
            $"The rules could not be evaluated, because the object could not be read: {failure}."
        );
        return finding.Under(rules.Min(rule => EnforcementOf(rule, finding, request.Kind)));
    }

    private Decision Apply(Decision decision, List<DenyRule> rules)
    {
        // A rule about deletions must not keep a controller from clearing up.
        if (rules.Count == 0 || request.Deletes && snapshot.Controllers.NeedsNoGrant(request))
            return decision;

        var subject = RuleSubject.Of(request, facts, out var failure);
        if (
            subject is null && failure is null
            || subject is not null && !rules.Exists(rule => rule.Match.Selects(subject))
        )
        {
            return decision;
        }

        var findings = subject is null ? [Unreadable(rules, failure)] : Evaluate(rules, subject);
        if (findings is null && decision.Basis != Basis.Unconcerned)
            return decision;
        return decision with
        {
            Basis = decision.Basis == Basis.Unconcerned ? Basis.Reviewed : decision.Basis,
            Findings = decision.Findings.AddRange(findings ?? []),
            Waivers = [.. decision.Waivers.Concat(_waivers ?? []).DistinctBy(chain => chain.Leaf.Ref)],
            Injections = _waivedInjections is null ? null : _injected!.RecordOf(_waivedInjections),
        };
    }

    private List<Finding>? Evaluate(List<DenyRule> rules, RuleSubject subject)
    {
        var evaluation = new WorkloadEvaluation(subject, _context.ForRules());
        ExistingViolations? existing = null;
        List<Finding>? findings = null;
        foreach (var rule in rules)
        {
            if (!rule.Match.Includes(subject.Workload!))
                continue;
            if (UnseenPods.In(rule, subject.Workload) is { } unseen && rule.Match.Selects(subject))
                (findings ??= []).Add(unseen);
            if (evaluation.Of(rule) is not { } violations)
                continue;
            existing ??= new(subject, _context.ForRules());
            foreach (var violation in violations)
                (findings ??= []).Add(Enforce(violation, subject, existing));
        }

        return findings;
    }

    private Finding Enforce(Violation violation, RuleSubject subject, ExistingViolations existing)
    {
        var (rule, finding) = (violation.Rule, violation.Finding);
        if (EnforcementOf(rule, finding, request.Kind) is not Enforcement.Deny and var enforcement)
            return finding.Under(enforcement);
        if (existing.Excuse(violation) is { } earlier)
            return Excused(finding, earlier);

        var injected = InjectedWith(violation, subject, existing);
        string? unread = null;
        if (injected?.WasAdmittedWith(violation, out unread) == true)
            return Excused(finding, $"an injection that was admitted for {injected.Owner}");

        if (existing.Failure is { } failure)
        {
            finding = finding with { Details = [new(Detail.Note, $"its owner could not be consulted: {failure}")] };
        }
        else if (unread is not null)
        {
            finding = finding with
            {
                Details = [new(Detail.Note, $"its earlier pods could not be looked up: {unread}")],
            };
        }

        return rule.IsWaivable && snapshot.Policy is { } policy
            ? Waive(violation, finding, subject, injected, policy)
            : finding;
    }

    /// <summary>The pod, if a controller creates it and the violation is not its template's.</summary>
    private InjectedPod? InjectedWith(Violation violation, RuleSubject subject, ExistingViolations existing)
    {
        if (request.Kind != Kind.Pod || subject is not { Object: not null, OldObject: null })
            return null;
        _injected ??= existing.TemplateOwner is { Workload: { HasPods: true, Templates.Length: 1 } } owner
            ? new(subject, owner, _context.ForRules())
            : null;
        return _injected?.Gained(violation) == true ? _injected : null;
    }

    private Finding Waive(
        Violation violation,
        Finding finding,
        RuleSubject subject,
        InjectedPod? injected,
        TrustPolicy policy
    )
    {
        var result = Waivers.Find(_context, policy, subject, violation);
        if (
            result is not { Passed: true }
            && injected is not null
            && WorkloadWaivers.Find(_context, policy, injected, violation) is { } ofWorkload
        )
        {
            result = ChainResult.Better(result, ofWorkload);
        }

        if (result is { Passed: true })
        {
            (_waivers ??= []).Add(result.Chain);
            if (injected is not null)
                (_waivedInjections ??= []).Add(violation);
            return Waivers.Lifted(violation, result.Chain, now);
        }

        var details = finding.Details;
        if (result?.Failure is { } closest)
        {
            details = details.Add(
                new(Detail.Waiver, $"{result.Chain?.Leaf.Name ?? "it"} does not apply. {closest.Headline}")
            );
        }

        var next =
            injected is not null ? WorkloadWaivers.Advice(injected, violation, policy)
            : request.Requester.Own is [var who, ..] && !snapshot.Controllers.NeedsNoGrant(request)
                ? $"fix it, or ask for a waiver: {Waivers.Command(violation, who, request.ResourceIn(policy.Cluster))}"
            : null;
        return finding with { Details = next is null ? details : details.Add(new(Detail.Next, next)) };
    }
}

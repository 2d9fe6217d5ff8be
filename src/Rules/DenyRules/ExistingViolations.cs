using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Rules.DenyRules;

/// <summary>
/// Objects that are already in the cluster, whose violations this request only carries on: the stored state of an
/// update that starts nothing, and the owner of a controller's child. Each is found only once a violation needs it.
/// </summary>
internal sealed class ExistingViolations
{
    private readonly RuleContext _context;
    private readonly RuleSubject _subject;
    private readonly Lazy<Earlier?> _stored;
    private readonly Lazy<Owner?> _owner;
    private readonly Lazy<Owner?> _templateOwner;
    private readonly Lazy<Earlier?> _asOwner;
    private readonly Lazy<Earlier?> _asRevision;

    public ExistingViolations(RuleSubject subject, RuleContext context)
    {
        (_subject, _context) = (subject, context);
        (_stored, _owner, _templateOwner) = (new(Stored), new(FindOwner), new(FindTemplateOwner));
        _asOwner = new(() => Judging(_owner.Value, $"{_owner.Value}"));
        _asRevision = new(() =>
            TemplateOwner == _owner.Value ? null : Judging(TemplateOwner, $"an earlier revision of {TemplateOwner}")
        );
    }

    /// <summary>The owner, with the template that the child is made from.</summary>
    public Owner? TemplateOwner => _templateOwner.Value;

    /// <summary>Why the owner could not be consulted, if so.</summary>
    public string? Failure { get; private set; }

    private Request Request => _context.Request;

    /// <summary>What has the same violation already, in words. Null if nothing has.</summary>
    public string? Excuse(Violation violation) =>
        Controllers.IsMirrorPod(Request)
            ? "the node's static pod, which runs whatever admission says"
            : (IsUnanswered(violation) ? null : _stored.Value?.Excuse(violation))
                ?? _asOwner.Value?.Excuse(violation)
                ?? _asRevision.Value?.Excuse(violation);

    /// <summary>What a queue does to a Pod or a Job: it says when and where to run, and leaves what runs alone.</summary>
    private static bool OnlyReschedules(Workload stored, Workload next)
    {
        static JsonObject WhatRuns(Workload workload)
        {
            var spec = workload.PodSpec.ToNode() as JsonObject ?? [];
            foreach (var field in (string[])["schedulingGates", "nodeSelector", "tolerations", "affinity"])
                spec.Remove(field);
            return spec;
        }

        return (next.Kind == Kind.Pod || next.Kind == Kind.Job)
            && JsonNode.DeepEquals(WhatRuns(stored), WhatRuns(next));
    }

    /// <summary>A review that fails for the stored object too says nothing of what a user's update brings in.</summary>
    private bool IsUnanswered(Violation violation) =>
        violation is { Finding.Code: not Codes.RuleDenied, Rule.AsksAuthorizer: true }
        && !_context.Controllers.NeedsNoGrant(Request);

    private Earlier? Stored()
    {
        if (_subject is not { Object: { } next, OldObject: { } stored })
            return null;
        var change = Change.Between(stored, next);
        var carriesOn =
            change.StartsNothing
            || Request.SubResource == "ephemeralcontainers"
            || (!change.Content || Request.SubResource == "resize" || OnlyReschedules(stored, next))
                && _context.Controllers.NeedsNoGrant(Request);
        return carriesOn
            ? new(this, stored, new(_subject with { Object = stored }, _context), "the stored object")
            : null;
    }

    private Owner? FindOwner()
    {
        var owner = Owner.Of(_subject.Object, Request, _context.Controllers, _context.Facts, out var failure);
        Failure = failure;
        return owner;
    }

    private Owner? FindTemplateOwner()
    {
        if (_owner.Value is not { } owner)
            return null;
        var maker = owner.AsItMade(_subject.Object!, _context.Facts, out var failure);
        Failure = failure;
        return maker;
    }

    private Earlier? Judging(Owner? owner, string name)
    {
        if (owner is null)
            return null;

        // The owner is judged under a request of its own. Under the child's, a condition on request.kind would hold for
        // both.
        var own = new Request
        {
            Operation = Request.Operation,
            Kind = owner.Key.Kind,
            Namespace = owner.Key.Namespace,
            Name = owner.Key.Name,
            Requester = Request.Requester,
            Object = owner.Workload.Content,
            DryRun = Request.DryRun,
        }.Under(owner.Workload.Conventions);
        var subject = new RuleSubject(own.Workload, _subject.OldObject is null ? null : own.Workload);
        return new(this, own.Workload, new(subject, _context with { Request = own }), name);
    }

    private sealed class Earlier(
        ExistingViolations existing,
        Workload workload,
        WorkloadEvaluation evaluation,
        string name
    )
    {
        private readonly Dictionary<DenyRule, List<Violation>?> _violations = [];
        private AddedContainers? _added;

        public string? Excuse(Violation violation)
        {
            if (!violation.Rule.Match.Includes(workload))
                return null;

            // Such an error did not keep the owner out, so it must not let the child in.
            if (WorkloadEvaluation.OnlyWarns(violation.Rule, violation.Finding, workload.Kind))
                return null;
            if (!_violations.TryGetValue(violation.Rule, out var earlier))
                _violations[violation.Rule] = earlier = evaluation.Of(violation.Rule);
            if (earlier?.Any(violation.IsSameAs) != true)
                return null;
            return (_added ??= new(existing._subject, workload, existing._context)).Cause(violation) ? null : name;
        }
    }
}

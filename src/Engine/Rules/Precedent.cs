namespace PolicyGate.Engine.Rules;

/// <summary>
/// Objects that are already in the cluster, whose violations this request only carries on: the stored state of an
/// update that starts nothing, and the owner of a controller's child. Each is found only once a violation needs it.
/// </summary>
internal sealed class Precedent
{
    private readonly RuleContext _context;
    private readonly RuleSubject _subject;
    private readonly Lazy<Earlier?> _stored;
    private readonly Lazy<Earlier?> _owner;

    public Precedent(RuleSubject subject, RuleContext context)
    {
        (_subject, _context) = (subject, context);
        (_stored, _owner) = (new(Stored), new(Owner));
    }

    /// <summary>Why the owner could not be consulted, if so.</summary>
    public string? Failure { get; private set; }

    private Request Request => _context.Request;

    /// <summary>What has the same violation already, in words. Null if nothing has.</summary>
    public string? Excuse(Violation violation) =>
        Controllers.IsMirrorPod(Request)
            ? "the node's static pod, which runs whatever admission says"
            : _stored.Value?.Excuse(violation) ?? _owner.Value?.Excuse(violation);

    private Earlier? Stored()
    {
        if (_subject is not { Object: { } next, OldObject: { } stored })
            return null;
        var change = Change.Between(stored, next);
        var carriesOn =
            change.StartsNothing
            || Request.SubResource == "ephemeralcontainers"
            || !change.Content && _context.Controllers.NeedsNoGrant(Request);
        return carriesOn
            ? new(this, stored, new(_subject with { Object = stored }, _context), "the stored object")
            : null;
    }

    /// <summary>The reference counts only because a controller of that kind, by its authenticated name, wrote it.</summary>
    private Earlier? Owner()
    {
        var reference = (_subject.Object?.Metadata ?? default)
            .At("ownerReferences")
            .Items()
            .FirstOrDefault(owner => owner.At("controller").IsTrue());
        var key = new ObjectKey(Kind.Of(reference), Request.Namespace, reference.Text("name") ?? "");
        if (!reference.Exists() || !_context.Controllers.OwnersFor(Request).Contains(key.Kind))
            return null;

        var (found, failure) = _context.Facts.Find(key);
        if (!found.Exists() || found.At("metadata").Text("uid") != reference.Text("uid"))
        {
            Failure = failure ?? "it was not found";
            return null;
        }

        // The owner is judged under a request of its own. Under the child's, a condition on request.kind would hold for both.
        var own = new Request
        {
            Operation = Request.Operation,
            Kind = key.Kind,
            Namespace = key.Namespace,
            Name = key.Name,
            Requester = Request.Requester,
            Object = found,
            DryRun = Request.DryRun,
        };
        var subject = new RuleSubject(own.Workload, _subject.OldObject is null ? null : own.Workload);
        return new(
            this,
            own.Workload,
            new(subject, _context with { Request = own }),
            $"its owner {key.Kind}/{key.Name}"
        );
    }

    private sealed class Earlier(Precedent precedent, Workload workload, RuleEvaluation evaluation, string name)
    {
        private readonly Dictionary<DenyRule, List<Violation>?> _violations = [];
        private AddedContainers? _added;

        public string? Excuse(Violation violation)
        {
            if (!violation.Rule.Match.Kinds.Contains(workload.Kind))
                return null;
            if (!_violations.TryGetValue(violation.Rule, out var earlier))
                _violations[violation.Rule] = earlier = evaluation.Of(violation.Rule);
            if (earlier?.Any(violation.IsSameAs) != true)
                return null;
            return (_added ??= new(precedent._subject, workload, precedent._context)).Cause(violation) ? null : name;
        }
    }
}

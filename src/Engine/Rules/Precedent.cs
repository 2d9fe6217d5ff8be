namespace PolicyGate.Engine.Rules;

/// <summary>
/// An object that is already in the cluster, whose violations this request only carries on: the stored state of an
/// update that starts nothing, or the owner of a controller's child. It is found only once there is a violation.
/// </summary>
internal sealed class Precedent(RuleSubject subject, Request request, Controllers controllers, DateTimeOffset now, IFacts facts)
{
    private readonly Dictionary<DenyRule, List<Violation>?> _violations = [];
    private (Workload Object, RuleEvaluation Evaluation, string Name)? _found;
    private bool _sought;
    private AddedContainers? _added;

    /// <summary>Why the owner could not be consulted, if so.</summary>
    public string? Failure { get; private set; }

    /// <summary>What has the same violation already, in words. Null if nothing has.</summary>
    public string? Excuse(Violation violation)
    {
        if (Controllers.IsMirrorPod(request)) return "the node's static pod, which runs whatever admission says";
        if (!_sought) (_sought, _found) = (true, Find());
        if (_found is not var (workload, evaluation, name) || !violation.Rule.Match.Kinds.Contains(workload.Kind)) return null;
        if (!_violations.TryGetValue(violation.Rule, out var earlier)) _violations[violation.Rule] = earlier = evaluation.Of(violation.Rule);
        if (earlier?.Any(violation.IsSameAs) != true) return null;
        return (_added ??= new(subject, workload, request, now, facts)).Cause(violation) ? null : name;
    }

    private (Workload, RuleEvaluation, string)? Find()
    {
        if (subject is { Object: { } next, OldObject: { } stored })
        {
            var change = Change.Between(stored, next);
            var carriesOn = change.StartsNothing || request.SubResource == "ephemeralcontainers" || !change.Content && controllers.NeedsNoGrant(request);
            if (carriesOn) return (stored, new(subject with { Object = stored }, request, now, facts), "the stored object");
        }

        if (Owner() is not { } owner) return null;

        // The owner is judged under a request of its own. Under the child's, a condition on request.kind would hold for both.
        var own = new Request
        {
            Operation = request.Operation,
            Kind = owner.Kind,
            Namespace = request.Namespace,
            Name = owner.Metadata.Text("name") ?? "",
            Requester = request.Requester,
            Object = owner.Content,
            DryRun = request.DryRun,
        };
        return (owner, new(new(owner, subject.OldObject is null ? null : owner), own, now, facts), $"its owner {own.Kind}/{own.Name}");
    }

    /// <summary>The reference counts only because a controller of that kind, by its authenticated name, wrote it.</summary>
    private Workload? Owner()
    {
        var reference = (subject.Object?.Metadata ?? default).At("ownerReferences").Items().FirstOrDefault(owner => owner.At("controller").IsTrue());
        if (!reference.Exists() || !controllers.OwnersFor(request).Contains(Kind.Of(reference))) return null;

        var (owner, failure) = facts.Find(new(Kind.Of(reference), request.Namespace, reference.Text("name") ?? ""));
        if (owner.Exists() && owner.At("metadata").Text("uid") == reference.Text("uid")) return new(Kind.Of(reference), owner);
        Failure = failure ?? "it was not found";
        return null;
    }
}

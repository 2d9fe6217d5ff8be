using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Presentations;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Binds;

/// <summary>Everything that a bind is tested against.</summary>
internal sealed record BindContext(
    EnforcerSettings Enforcer,
    Request Request,
    RequestedAction Action,
    DateTimeOffset Now,
    IGrantFacts Facts,
    RuleTest TestRule
)
{
    /// <summary>The verified presentation, when the request is being tried on that channel.</summary>
    public Presentation? Presentation { get; init; }

    public long Seconds => Now.ToUnixTimeSeconds();

    /// <summary>An offline check may ask as a repository, which would come by its own channel.</summary>
    public string Channel =>
        Presentation?.Channel ?? (Request.Requester.Own is [var did, ..] ? Channels.Of(did) : Channels.Kubernetes);

    /// <summary>Whose authority is being tried, for messages.</summary>
    public string Holder => Presentation is null ? Request.Requester.ToString() : "the approver";

    /// <summary>The object asked about: the one the request carries, or else its target as the host sees it.</summary>
    public Workload? Subject(out string? failure)
    {
        failure = null;
        if (Action.Object is not null || Action.Target is not { } target)
            return Action.Object;
        var lookup = Facts.Find(target);
        if (lookup.Failure is not null)
            failure = $"{Action.Resource.InWords} could not be read ({lookup.Failure})";
        return lookup.Value.Exists() ? new(target.Kind, lookup.Value, Request.Conventions) : null;
    }

    /// <summary>Why a bind on what runs cannot be tested on <see cref="Subject"/>, or null.</summary>
    public string? HidesWhatRuns =>
        Action.RollsBack
            ? $"{ContentAnnotations.Rollback} does not show what it would run; use kubectl rollout undo"
            : null;
}

/// <summary>The request's violations of the DenyRule that has a digest.</summary>
/// <param name="rule">The digest.</param>
/// <param name="obstacle">Why the rule cannot be tested, if it cannot.</param>
internal delegate IEnumerable<Finding> RuleTest(Digest rule, out string? obstacle);

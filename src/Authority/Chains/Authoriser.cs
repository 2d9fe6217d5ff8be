using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Presentations;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Workloads;

namespace PolicyGate.Authority.Chains;

/// <summary>Finds one chain that allows an action, on any channel, or else the one that came closest.</summary>
internal sealed class Authoriser(AuthoritySnapshot snapshot, TrustPolicy policy, DateTimeOffset now)
{
    private const string PresentAgain =
        "approve this exact manifest with policygate present; state in the file any field that the cluster adds";

    private readonly ChainValidator _validator = new(snapshot, policy, now);

    /// <summary>Null if there is no grant for this subject, action and resource.</summary>
    public ChainResult? FindChain(BindContext context)
    {
        var best = Best(context.Request.Requester.Subjects, context);

        // An old annotation on a live object must not stand in the way of someone with a grant of their own.
        if (best is { Passed: true } || Presentation.TokenOf(context.Request) is not { } token)
            return best;
        return ChainResult.Better(best, Present(token, context));
    }

    /// <summary>A waiver may be the requester's, or that of whoever approved this very manifest.</summary>
    public ChainResult? FindWaiver(BindContext context)
    {
        var own = Best(context.Request.Requester.Subjects, context);
        if (own is { Passed: true } || Presentation.TokenOf(context.Request) is not { } token)
            return own;
        if (Open(token, context, out _) is not { } presentation)
            return own;
        if (_validator.Revocations.Against(presentation, Verb.Waive) is not null)
            return own;
        return Best([presentation.Approver], context with { Presentation = presentation }) is { } approvers
            ? ChainResult.Better(own, approvers)
            : own;
    }

    /// <summary>
    /// A warning, if the chain came by a presentation that does not sign the annotations that it let in.
    /// </summary>
    public Finding? Caveat(Chain chain, BindContext context) =>
        context.Request is { Stored: null } request
        && Presentation.TokenOf(request) is { } token
        && ContentAnnotations.BuiltIn(request.Workload).Select(each => each.Name).ToList() is [_, ..] names
        && Open(token, context, out _) is { } presentation
        && presentation.GrantRef == chain.Leaf.Ref
        && presentation.ContentFor(ForPresentation(context)).IsVersion1
            ? new(
                Codes.BadPresentation,
                $"The presentation is from an earlier version, and does not sign {Prose.List(names)}. Present it again."
            )
            {
                Severity = Severity.Warning,
                Field = Presentation.Field,
            }
            : null;

    /// <summary>The best of some grants that cover the action, whoever holds them.</summary>
    public ChainResult? Among(IEnumerable<Grant> grants, BindContext context)
    {
        ChainResult? best = null;
        foreach (var grant in grants)
            best = ChainResult.Better(best, Try(grant, context));
        return best;
    }

    private ChainResult? Best(IEnumerable<Did> subjects, BindContext context) =>
        Among(snapshot.Grants.Covering(subjects, context.Action.Verb, context.Action.Resource), context);

    private Presentation? Open(string token, BindContext context, out string? problem) =>
        Presentation.Open(token, ForPresentation(context), out problem);

    private PresentationContext ForPresentation(BindContext context) =>
        new(policy.Settings, context.Request, context.Action.Resource, now, policy.GitHub, snapshot.FetchedKeys);

    private ChainResult Try(Grant grant, BindContext context) =>
        _validator.Try(
            grant,
            context.Action.Verb,
            pattern => pattern.Covers(context.Action.Resource),
            context.Request.Requester,
            chain => Binds(chain, context) ?? Uses(chain, context.Facts.UsesOf) ?? ChainResult.Pass(chain)
        );

    private ChainResult Present(string token, BindContext context)
    {
        static ChainResult Bad(string? problem, string code = Codes.BadPresentation, string next = PresentAgain) =>
            ChainResult.Fail(
                null,
                Stage.Presentation,
                new(code, $"The presentation {problem}.")
                {
                    Field = Presentation.Field,
                    Details = [new(Detail.Next, next)],
                }
            );

        if (Open(token, context, out var problem) is not { } presentation)
            return Bad(problem);
        if (snapshot.Grants.Find(presentation.GrantRef) is not { } grant)
        {
            return Bad(
                $"uses the grant {presentation.GrantRef}, which is not present",
                Codes.NoGrant,
                "add that grant to the policy"
            );
        }

        if (grant.Subject != presentation.Approver)
            return Bad($"is by {presentation.Approver.Typed}, which does not hold grant {grant.Name}");
        var action = context.Action;
        if (grant.Defect is null && !(grant.Verb!.Covers(action.Verb) && grant.Resource!.Covers(action.Resource)))
        {
            return Bad(
                $"uses grant {grant.Name} for {grant.Verb} on {grant.Resource}, and this is {action.Verb} on {action.Resource}",
                Codes.NoGrant,
                "present a grant that covers it"
            );
        }

        var result = Try(grant, context with { Presentation = presentation });
        return
            result.Stage > Stage.Revocation && _validator.Revocations.Against(presentation, action.Verb) is { } revoked
            ? ChainResult.Fail(result.Chain, Stage.Revocation, revoked.ToFinding())
            : result;
    }

    /// <summary>Testing each link is testing their intersection, and tells who set the bind that failed.</summary>
    private static ChainResult? Binds(Chain chain, BindContext context)
    {
        List<(int Link, Dimension Dimension, BindFailure Breach)>? failures = null;
        foreach (var (bind, link) in chain.Binds)
        {
            // In a waiver, images narrows it to some containers. In an anchor's ceiling it only bounds what may run.
            var asked =
                link < 0 && context.Action is { WaivedRule: not null, Images: null } action
                    ? context with { Action = action with { Images = action.Object?.Images ?? [] } }
                    : context;
            foreach (var dimension in bind.Dimensions)
            {
                if (link < 0 && context.Action.Verb == Verb.Delete && dimension.BoundsWhatRuns(context))
                    continue;
                foreach (var failure in dimension.Test(asked))
                    (failures ??= []).Add((link, dimension, failure));
            }
        }

        if (failures is null)
            return null;

        // Where several links refuse one value, name the tightest.
        var tightest = failures.GroupBy(
            each => (each.Dimension.Name, each.Breach.Field),
            (_, same) =>
            {
                var met = same.Select(each => each.Dimension).Aggregate((a, b) => a.Intersect(b)).ToString();
                var link = same.Where(each => each.Dimension.ToString() == met)
                    .DefaultIfEmpty(same.First())
                    .First()
                    .Link;
                return same.Where(each => each.Link == link);
            }
        );
        return new(
            chain,
            Stage.Binds,
            [
                .. tightest
                    .SelectMany(same => same)
                    .Select(each => ChainValidator.Explain(chain, each.Link, each.Dimension, each.Breach)),
            ]
        );
    }

    /// <summary>The failure of a chain that is used up, or null.</summary>
    public static ChainResult? Uses(Chain chain, Func<Digest, long> usesOf) =>
        chain.UseLimits.FirstOrDefault(useLimit => usesOf(useLimit.Grant.Ref) >= useLimit.Limit) is { } spent
            ? ChainResult.Fail(
                chain,
                Stage.Uses,
                Codes.UsesExhausted,
                $"Grant {spent.Grant.Name} has had all of its {Prose.Count(spent.Limit, "use")}.",
                "ask for a new grant"
            )
            : null;
}

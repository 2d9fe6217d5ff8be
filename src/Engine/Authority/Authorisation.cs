namespace PolicyGate.Engine.Authority;

/// <summary>Finds one chain that allows an action, on any channel, or else the one that came closest.</summary>
internal static class Authorisation
{
    private const string PresentAgain = "approve this exact manifest with policygate present";

    /// <summary>Null if there is no grant for this subject, action and resource.</summary>
    public static Trial? Seek(Occasion occasion)
    {
        var standing = new Standing(occasion.Snapshot, occasion.Policy, occasion.Now);
        var best = Best(standing, occasion.Request.Requester.Subjects, occasion);

        // An old annotation on a live object must not stand in the way of someone with a grant of their own.
        if (best is { Passed: true } || occasion.Request.PresentationToken is not { } token)
            return best;
        return Trial.Better(best, Present(standing, token, occasion));
    }

    /// <summary>A waiver may be the requester's, or that of whoever approved this very manifest.</summary>
    public static Trial? SeekWaiver(Occasion occasion)
    {
        var standing = new Standing(occasion.Snapshot, occasion.Policy, occasion.Now);
        var own = Best(standing, occasion.Request.Requester.Subjects, occasion);
        if (own is { Passed: true } || occasion.Request.PresentationToken is not { } token)
            return own;
        if (Presentation.Open(token, occasion, out _) is not { } presentation)
            return own;
        if (standing.Revocations.Against(presentation, Verb.Waive) is not null)
            return own;
        return Best(standing, [presentation.Approver], occasion with { Presentation = presentation }) is { } approvers
            ? Trial.Better(own, approvers)
            : own;
    }

    /// <summary>The best of some grants that cover the ask, whoever holds them.</summary>
    public static Trial? Among(IEnumerable<Grant> grants, Occasion occasion) =>
        Among(new(occasion.Snapshot, occasion.Policy, occasion.Now), grants, occasion);

    private static Trial? Best(Standing standing, IEnumerable<Did> subjects, Occasion occasion) =>
        Among(
            standing,
            occasion.Snapshot.Grants.Covering(subjects, occasion.Ask.Verb, occasion.Ask.Resource),
            occasion
        );

    private static Trial? Among(Standing standing, IEnumerable<Grant> grants, Occasion occasion)
    {
        Trial? best = null;
        foreach (var grant in grants)
            best = Trial.Better(best, Try(standing, grant, occasion));
        return best;
    }

    private static Trial Try(Standing standing, Grant grant, Occasion occasion) =>
        standing.Try(
            grant,
            occasion.Ask.Verb,
            pattern => pattern.Covers(occasion.Ask.Resource),
            occasion.Request.Requester,
            chain => Binds(chain, occasion) ?? Uses(chain, occasion.Facts.UsesOf) ?? Trial.Pass(chain)
        );

    private static Trial Present(Standing standing, string token, Occasion occasion)
    {
        static Trial Bad(string? problem, string code = Codes.BadPresentation, string next = PresentAgain) =>
            Trial.Fail(
                null,
                Stage.Presentation,
                new(code, $"The presentation {problem}.")
                {
                    Field = Presentation.Field,
                    Details = [new(Detail.Next, next)],
                }
            );

        if (Presentation.Open(token, occasion, out var problem) is not { } presentation)
            return Bad(problem);
        if (occasion.Snapshot.Grants.Find(presentation.GrantRef) is not { } grant)
        {
            return Bad(
                $"uses the grant {presentation.GrantRef}, which is not present",
                Codes.NoGrant,
                "add that grant to the policy"
            );
        }

        if (grant.Subject != presentation.Approver)
            return Bad($"is by {presentation.Approver.Typed}, which does not hold grant {grant.Name}");
        var ask = occasion.Ask;
        if (grant.Defect is null && !(grant.Verb!.Covers(ask.Verb) && grant.Resource!.Covers(ask.Resource)))
        {
            return Bad(
                $"uses grant {grant.Name} for {grant.Verb} on {grant.Resource}, and this is {ask.Verb} on {ask.Resource}",
                Codes.NoGrant,
                "present a grant that covers it"
            );
        }

        var trial = Try(standing, grant, occasion with { Presentation = presentation });
        return trial.Stage > Stage.Revocation && standing.Revocations.Against(presentation, ask.Verb) is { } revoked
            ? Trial.Fail(trial.Chain, Stage.Revocation, revoked.ToFinding())
            : trial;
    }

    /// <summary>Testing each link is testing their intersection, and tells who set the bind that failed.</summary>
    private static Trial? Binds(Chain chain, Occasion occasion)
    {
        List<(int Link, Dimension Dimension, Breach Breach)>? breaches = null;
        foreach (var (bind, link) in chain.Binds)
        {
            // In a waiver, images narrows it to some containers. In an anchor's ceiling it only bounds what may run.
            var asked =
                link < 0 && occasion.Ask is { Waiving: not null, Images: null } ask
                    ? occasion with
                    {
                        Ask = ask with { Images = ask.Carried?.Images ?? [] },
                    }
                    : occasion;
            foreach (var dimension in bind.Dimensions)
            {
                foreach (var breach in dimension.Test(asked))
                    (breaches ??= []).Add((link, dimension, breach));
            }
        }

        if (breaches is null)
            return null;

        // Where several links refuse one value, name the tightest.
        var tightest = breaches.GroupBy(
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
                    .Select(each => Standing.Explain(chain, each.Link, each.Dimension, each.Breach)),
            ]
        );
    }

    /// <summary>The failure of a chain that is used up, or null.</summary>
    public static Trial? Uses(Chain chain, Func<Digest, long> usesOf) =>
        chain.Allowances.FirstOrDefault(allowance => usesOf(allowance.Grant.Ref) >= allowance.Limit) is { } spent
            ? Trial.Fail(
                chain,
                Stage.Uses,
                Codes.UsesExhausted,
                $"Grant {spent.Grant.Name} has had all of its {Prose.Count(spent.Limit, "use")}.",
                "ask for a new grant"
            )
            : null;
}

namespace PolicyGate.Engine.Decisions;

/// <summary>Whether a request needs grants, and whether it has them.</summary>
internal static class GrantGate
{
    public static Decision Decide(
        Snapshot snapshot,
        TrustPolicy policy,
        Request request,
        DateTimeOffset now,
        IFacts facts
    )
    {
        var resource = request.ResourceIn(policy.Cluster);
        var target = Asks.ScaleTarget(request.Workload, request.Namespace)?.Kind;
        List<Protection> protections = [];
        var certain = false;
        foreach (var protection in policy.Protections)
        {
            if (
                !protection.Kinds.Contains(request.Kind) && !(target is { } scaled && protection.Kinds.Contains(scaled))
            )
            {
                continue;
            }

            var membership = protection.Namespaces.Holds(request.Namespace, facts);
            if (membership != Membership.Out)
                protections.Add(protection);
            certain |= membership == Membership.In;
        }

        if (protections.Count == 0)
            return new(resource, Basis.Unconcerned);
        if (policy.Controllers.NeedsNoGrant(request))
            return new(resource, Basis.Controller);

        ImmutableArray<Ask> asks =
        [
            .. Asks.Of(request, policy)
                .Where(ask =>
                    protections.Any(protection => protection.Kinds.Contains(ask.Kind) && protection.Gates(ask.Verb))
                ),
        ];
        if (asks.IsEmpty)
            return new(resource, Basis.Unchanged);

        List<Chain> chains = [];
        foreach (var ask in asks)
        {
            var occasion = new Occasion(snapshot, policy, request, ask, now, facts);
            var trial = Authorisation.Seek(occasion);
            if (trial is not { Passed: true })
            {
                var findings = Denial
                    .Explain(occasion, trial, certain)
                    .Select(finding => finding.Under(policy.Enforcement));
                return new(resource, Basis.Gated) { Asks = asks, Findings = [.. findings] };
            }

            chains.Add(trial.Chain);
        }

        return new(resource, Basis.Gated) { Asks = asks, Chains = [.. chains] };
    }
}

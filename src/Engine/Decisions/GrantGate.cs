using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Trust;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Selectors;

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
        List<Protection> protections = [];
        var certain = false;
        foreach (var protection in policy.Protections)
        {
            if (!protection.Concerns(request))
                continue;
            var membership = protection.Namespaces.Holds(request.Namespace, facts);
            if (membership != Membership.Out)
                protections.Add(protection);
            certain |= membership == Membership.In;
        }

        if (protections.Count == 0)
            return new(resource, Basis.Unconcerned);
        if (policy.Controllers.NeedsNoGrant(request))
            return new(resource, Basis.Controller);

        ImmutableArray<RequestedAction> actions =
        [
            .. RequestedActions
                .Of(request, policy.Settings)
                .Where(action =>
                    protections.Any(protection =>
                        protection.Kinds.Contains(action.Kind) && protection.Gates(action.Verb)
                    )
                ),
        ];
        if (actions.IsEmpty)
            return new(resource, request.SubResource == IndirectWrites.Status ? Basis.Unconcerned : Basis.Unchanged);

        List<Chain> chains = [];
        var decision = new DecisionContext(snapshot, request, now, facts);
        var authoriser = decision.NewAuthoriser();
        foreach (var action in actions)
        {
            var context = decision.ForBinds(action);
            var result = authoriser.FindChain(context);
            if (result is not { Passed: true })
            {
                var findings = Denial
                    .Explain(context, result, certain)
                    .Select(finding => finding.Under(policy.Enforcement));
                return new(resource, Basis.Gated) { Actions = actions, Findings = [.. findings] };
            }

            chains.Add(result.Chain);
        }

        return new(resource, Basis.Gated)
        {
            Actions = actions,
            Chains = [.. chains],
            Findings = authoriser.Caveat(chains[0], decision.ForBinds(actions[0])) is { } caveat ? [caveat] : [],
        };
    }
}

using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Authority.Chains;

/// <summary>Whether a grant can authorise an action at all: every check that needs no object.</summary>
internal sealed class ChainValidator(AuthoritySnapshot snapshot, TrustPolicy policy, DateTimeOffset now)
{
    public RevocationView Revocations { get; } = snapshot.Revocations.At(now);

    /// <summary>The best that a grant can do now, for any action and resource that it names.</summary>
    public static ChainResult Of(AuthoritySnapshot snapshot, Grant grant, DateTimeOffset now) =>
        (grant.Verb ?? Verb.Create)
            .Parts.Select(verb => Of(snapshot, grant, now, verb, grant.Resource ?? ResourcePattern.Everything))
            .Aggregate(ChainResult.Better);

    /// <summary>The best that it can do for one action, somewhere within a pattern.</summary>
    public static ChainResult Of(
        AuthoritySnapshot snapshot,
        Grant grant,
        DateTimeOffset now,
        Verb verb,
        ResourcePattern somewhere
    ) =>
        snapshot.Policy is { } policy
            ? new ChainValidator(snapshot, policy, now).Try(
                grant,
                verb,
                anchored => anchored.Overlaps(somewhere) && anchored.Overlaps(grant.Resource!),
                null,
                ChainResult.Pass
            )
            : ChainResult.Fail(null, Stage.Anchor, Codes.UntrustedIssuer, "There is no TrustPolicy.", "apply one");

    /// <param name="leaf">The grant in use.</param>
    /// <param name="verb">The action asked for, which the leaf covers.</param>
    /// <param name="reaches">Whether one of an anchor's resources covers what is asked.</param>
    /// <param name="requester">Who asks, if anyone.</param>
    /// <param name="finish">The remaining checks, for a chain that has passed these.</param>
    public ChainResult Try(
        Grant leaf,
        Verb verb,
        Func<ResourcePattern, bool> reaches,
        Requester? requester,
        Func<Chain, ChainResult> finish
    )
    {
        var traced = Delegation.Trace(snapshot.Grants, leaf, policy.MaxDelegationDepth);
        if (!traced.Passed)
            return Dated(traced);

        var root = traced.Chain.Links[0];
        ChainResult? best = null;
        foreach (var anchor in policy.Anchors)
        {
            if (
                !anchor.Keys.Contains(root.Claim.Issuer)
                || !anchor.Verbs.Any(held => held.Covers(verb))
                || !anchor.Resources.Any(reaches)
            )
            {
                continue;
            }

            var chain = traced.Chain with { Anchor = anchor };
            var result =
                Signatures(chain, anchor)
                ?? Revocation(chain, verb, requester)
                ?? Sigchain(chain, verb)
                ?? Freshness(chain)
                ?? Time(chain)
                ?? RequiredBinds(chain, verb)
                ?? finish(chain);
            best = ChainResult.Better(best, Dated(result));
        }

        return best ?? Dated(Unanchored(traced.Chain, verb));
    }

    /// <summary>A failed bind as a finding that says who set the bind and what to do.</summary>
    public static Finding Explain(Chain chain, int link, Dimension dimension, BindFailure failure)
    {
        var request =
            link < 0
                ? "ask an admin to change the anchor"
                : $"ask {chain.IssuerOf(link)} for a {(failure.Code == Codes.BindViolated ? "wider" : "new")} grant";
        return new(failure.Code, failure.Message)
        {
            Field = failure.Field,
            Details =
            [
                new(Detail.SetBy, $"{chain.SourceOf(link)}: {dimension}"),
                new(Detail.Next, failure.Next is null ? request : $"{failure.Next}, or {request}"),
            ],
        };
    }

    private static ChainResult Unanchored(Chain chain, Verb verb) =>
        ChainResult.Fail(
            chain,
            Stage.Anchor,
            Codes.UntrustedIssuer,
            $"The root grant {chain.Links[0].Name} is issued by {chain.Links[0].Claim.Issuer}, which is not a key of any anchor that covers {verb} here.",
            "ask for a grant that descends from one of the TrustPolicy's anchors"
        );

    private ChainResult Dated(ChainResult result) =>
        result.Stage <= Stage.Time && result.Chain!.Expires <= now.ToUnixTimeSeconds()
            ? result with { HasExpired = true }
            : result;

    private ChainResult? Signatures(Chain chain, Anchor anchor)
    {
        var root = chain.Links[0];
        var (signed, counting) = (0, 0);
        Revoked? revoked = null;
        foreach (var key in root.Signers)
        {
            if (!anchor.Keys.Contains(key.Did!.Value))
                continue;
            signed++;
            if (Revocations.Against(key) is { } lost)
                revoked = lost;
            else
                counting++;
        }

        if (counting >= anchor.Threshold)
            return null;
        return signed >= anchor.Threshold
            ? ChainResult.Fail(chain, Stage.Revocation, revoked!.ToFinding())
            : ChainResult.Fail(
                chain,
                Stage.Anchor,
                Codes.UntrustedIssuer,
                $"Anchor {anchor.Name} needs {anchor.Threshold} signatures, and the root grant {root.Name} has {signed}.",
                "have another of the anchor's keys run policygate grant cosign"
            );
    }

    private ChainResult? Revocation(Chain chain, Verb verb, Requester? requester)
    {
        foreach (var link in chain.Links)
        {
            if (Revocations.Against(link, verb, requester) is { } revoked)
                return ChainResult.Fail(chain, Stage.Revocation, revoked.ToFinding());
        }

        return null;
    }

    private ChainResult? Sigchain(Chain chain, Verb verb)
    {
        var sigchains = snapshot.Grants.Sigchains;
        foreach (var link in chain.Links)
        {
            if (sigchains.RivalsOf(link).FirstOrDefault(other => Revocations.Against(other, verb) is null) is { } rival)
                return ChainResult.Fail(chain, Stage.Sigchain, Sigchains.Fork(link, rival));

            if (sigchains.BadLink(link) is { } bad)
            {
                return ChainResult.Fail(
                    chain,
                    Stage.Sigchain,
                    Codes.BrokenChain,
                    bad,
                    "ask its issuer for a correct grant"
                );
            }

            if (policy.DemandsCompleteSigchains && !sigchains.IsComplete(link))
            {
                var message =
                    $"The policy demands complete sigchains, and a claim that precedes grant {link.Name} is missing.";
                return ChainResult.Fail(
                    chain,
                    Stage.Sigchain,
                    Codes.BrokenChain,
                    message,
                    "add every earlier grant of its issuer to the policy"
                );
            }
        }

        return null;
    }

    private ChainResult? Freshness(Chain chain)
    {
        if (Revocations.Stale is not var (authority, inForce))
            return null;
        var state =
            inForce.FreshUntil == DateTimeOffset.MinValue
                ? "there is none"
                : $"the last expired at {Timestamp.Format(inForce.FreshUntil)}";
        var message = $"The policy requires a fresh revocation bundle from {authority.Issuer}, and {state}.";
        return ChainResult.Fail(
            chain,
            Stage.Freshness,
            Codes.RevocationStale,
            message,
            "apply the authority's newest bundle"
        );
    }

    private ChainResult? Time(Chain chain)
    {
        var seconds = now.ToUnixTimeSeconds();
        Finding? early = null;
        foreach (var (bind, link) in chain.Binds)
        {
            if (bind.Find<Expiry>() is { } end && !end.HoldsAt(seconds))
                return ChainResult.Fail(chain, Stage.Time, Explain(chain, link, end, end.Failure));
            if (bind.Find<NotBefore>() is { } start && !start.HoldsAt(seconds, policy.ClockSkew))
                early ??= Explain(chain, link, start, start.Failure);
        }

        return early is null ? null : ChainResult.Fail(chain, Stage.Time, early);
    }

    private ChainResult? RequiredBinds(Chain chain, Verb verb) =>
        policy.RequiredBinds(verb).FirstOrDefault(name => !chain.Binds.Any(source => source.Bind.Has(name)))
            is { } missing
            ? ChainResult.Fail(
                chain,
                Stage.RequiredBinds,
                Codes.MissingBind,
                $"{verb} needs the bind {missing}, and no link of this chain sets it.",
                $"ask for a grant that binds {missing}"
            )
            : null;
}

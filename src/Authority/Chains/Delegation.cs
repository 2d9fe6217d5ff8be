using PolicyGate.Authority.Grants;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;

namespace PolicyGate.Authority.Chains;

/// <summary>Follows a grant up to its root, checking that authority only ever went downwards.</summary>
internal static class Delegation
{
    private const string Reissue = "ask its issuer for a correct grant";

    /// <summary>A result that passed has a chain with no anchor yet.</summary>
    public static ChainResult Trace(GrantIndex grants, Grant leaf, long maxDepth)
    {
        List<Grant> upwards = [leaf];
        ChainResult Fail(string code, string message, string next = Reissue) =>
            ChainResult.Fail(ToChain(upwards), Stage.Links, code, message, next);

        if (leaf.Defect is { } own)
            return Fail(own.Code, $"Grant {leaf.Name} is unusable: {own.Problem}.");
        for (var child = leaf; child.Claim.Parent is { } parentRef; child = upwards[^1])
        {
            if (upwards.Count > maxDepth)
            {
                return Fail(
                    Codes.DepthExceeded,
                    $"Grant {leaf.Name} is more than {Prose.Count(maxDepth, "hop")} below its root.",
                    "ask for a grant from higher up the chain"
                );
            }

            if (grants.Find(parentRef) is not { } parent)
            {
                return Fail(
                    Codes.BrokenChain,
                    $"Grant {child.Name} is delegated from {parentRef}, which is not present.",
                    "add the parent grant to the policy"
                );
            }

            if (parent.Defect is { } defect)
                return Fail(defect.Code, $"The parent grant {parent.Name} is unusable: {defect.Problem}.");
            if (Widening(parent, child) is { } widening)
                return Fail(widening.Code, widening.Message);
            upwards.Add(parent);
        }

        return ChainResult.Pass(ToChain(upwards));
    }

    /// <summary>Why one usable grant cannot be delegated from another, or null.</summary>
    public static Finding? Widening(Grant parent, Grant child)
    {
        if (child.Claim.Issuer != parent.Claim.Subject)
        {
            return new(
                Codes.BrokenChain,
                $"Grant {child.Name} is issued by {child.Claim.Issuer}, and its parent {parent.Name} is held by {parent.Claim.Subject}."
            );
        }

        return WideningOfTerms(parent, child);
    }

    /// <summary>The same for the action and the resource alone, whoever issued the child.</summary>
    public static Finding? WideningOfTerms(Grant parent, Grant child)
    {
        if (!parent.Verb!.Covers(child.Verb!))
        {
            return new(
                Codes.NotAttenuated,
                $"Grant {child.Name} allows {child.Verb}, and its parent {parent.Name} only {parent.Verb}."
            );
        }

        return parent.Resource!.Covers(child.Resource!)
            ? null
            : new(
                Codes.NotAttenuated,
                $"Grant {child.Name} covers {child.Resource}, and its parent {parent.Name} only {parent.Resource}."
            );
    }

    private static Chain ToChain(List<Grant> upwards) => new([.. Enumerable.Reverse(upwards)], null);
}

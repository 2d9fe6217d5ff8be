namespace PolicyGate.Engine.Decisions;

/// <summary>The decision. It reads no clock and does no I/O, so every host gets the same verdict from the same values.</summary>
internal static class Gate
{
    public static Decision Decide(Snapshot snapshot, Request request, DateTimeOffset now, IFacts facts)
    {
        var policy = snapshot.Policy;
        var resource = request.ResourceIn(policy?.Cluster);

        // Our own resources are never gated: they are how a lock-out is mended.
        if (request.Kind.Group == PolicyDocument.Group) return DocumentReview.Decide(snapshot, request, now, facts, []);
        if (policy is null) return new(resource, Basis.Unconcerned);
        return policy.Exempts(request) ? new(resource, Basis.Exempt) : GrantGate.Decide(snapshot, policy, request, now, facts);
    }

    /// <summary>An enforcer that has not yet read its policy cannot know what is protected, so it admits nothing.</summary>
    public static Decision WithoutPolicy(Request request) => new(request.ResourceIn(null), Basis.Reviewed)
    {
        Findings = [new(Codes.PolicyUnavailable, "PolicyGate has no usable policy yet. Try again, or see its log.")],
    };
}

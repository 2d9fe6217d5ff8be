namespace PolicyGate.Engine.Decisions;

/// <summary>The decision. It reads no clock and does no I/O, so every host gets the same verdict from the same values.</summary>
internal static class Gate
{
    public static Decision Decide(Snapshot snapshot, Request request, DateTimeOffset now, IFacts facts)
    {
        var policy = snapshot.Policy;
        var resource = request.ResourceIn(policy?.Cluster);

        // Our own resources are never gated: they are how a lock-out is mended.
        if (policy is null || request.Kind.Group == PolicyDocument.Group) return new(resource, Basis.Unconcerned);
        return policy.Exempts(request) ? new(resource, Basis.Exempt) : GrantGate.Decide(snapshot, policy, request, now, facts);
    }
}

namespace PolicyGate.Engine.Binds;

/// <summary>Deny rules that must be present and pass, named by the digest of their spec. Every link's rule holds.</summary>
internal sealed class PolicyRef(IEnumerable<string> digests) : Dimension("policyRef")
{
    public static readonly DimensionType Type = new(
        "policyRef",
        Shape.Sha256,
        "The digest of a DenyRule's spec. That rule must be present and pass.",
        value => new PolicyRef(value.Texts())
    );

    private readonly ImmutableArray<string> _digests = Sorted(digests);

    public IEnumerable<Digest> Digests => _digests.Select(digest => Digest.Parse(digest)!.Value);

    public override Dimension Intersect(Dimension other) => new PolicyRef(_digests.Concat(((PolicyRef)other)._digests));

    public override IEnumerable<Breach> Test(Occasion occasion) => Digests.SelectMany(digest => Test(digest, occasion));

    public override JsonNode ToJson() => OneOrMany(_digests);

    /// <summary>Neither the rule's own enforcement nor a waiver softens it here.</summary>
    private IEnumerable<Breach> Test(Digest digest, Occasion occasion)
    {
        var request = occasion.Request;
        if (occasion.Snapshot.Rules.Find(digest) is not { } rule)
            return Unenforceable($"there is no DenyRule with the digest {digest}");
        if (!rule.Match.Covers(request.Operation, request.Namespace, occasion.Facts))
            return [];
        if (!rule.Match.Kinds.Contains(request.Kind))
        {
            // A controller's pods use no grant, so this is the only chance to hold them to the rule.
            return rule.Match.Kinds.Contains(Kind.Pod) && request.Workload.HasPods
                ? Unenforceable($"the rule {rule.Name} does not match {request.Kind}, which makes pods")
                : [];
        }

        if (RuleSubject.Of(request, occasion.Facts, out var failure) is not { } subject)
            return failure is null ? [] : Unenforceable(failure);
        return (
            new RuleEvaluation(subject, new(occasion.Snapshot, request, occasion.Now, occasion.Facts)).Of(rule) ?? []
        ).SelectMany(violation =>
            Violated(
                $"The grant's policyRef needs the rule {rule.Name} to pass. {violation.Finding.Headline}",
                "fix that",
                violation.Finding.Field
            )
        );
    }
}

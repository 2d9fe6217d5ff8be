namespace PolicyGate.Engine.Binds;

/// <summary>Deny rules that must be present and pass, named by the digest of their spec. Every link's rule holds.</summary>
internal sealed class PolicyRef(IEnumerable<string> digests) : Dimension("policyRef")
{
    public static readonly DimensionType Type = new(
        "policyRef", Shape.Sha256, "The digest of a DenyRule's spec. That rule must be present and pass.", value => new PolicyRef(value.Texts()));

    private readonly ImmutableArray<string> _digests = Sorted(digests);

    public override Dimension Intersect(Dimension other) => new PolicyRef(_digests.Concat(((PolicyRef)other)._digests));

    public override IEnumerable<Breach> Test(Occasion occasion) => Unenforceable("this version has no deny rules");

    public override JsonNode ToJson() => OneOrMany(_digests);
}

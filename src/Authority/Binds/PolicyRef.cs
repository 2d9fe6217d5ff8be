using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Authority.Binds;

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

    public override IEnumerable<BindFailure> Test(BindContext context) =>
        Digests.SelectMany(digest => Test(digest, context));

    /// <summary>Only a rule about deletions sees a delete.</summary>
    public override bool BoundsWhatRuns(BindContext context) => context.Request.Operation != Operation.Delete;

    public override JsonNode ToJson() => OneOrMany(_digests);

    /// <summary>Neither the rule's own enforcement nor a waiver softens it here.</summary>
    private IEnumerable<BindFailure> Test(Digest digest, BindContext context)
    {
        var violations = context.TestRule(digest, out var obstacle);
        obstacle ??= context.HidesWhatRuns;
        return obstacle is not null
            ? Unenforceable(obstacle)
            : violations.SelectMany(found =>
                Violated(
                    $"The grant's policyRef needs the rule {found.Rule} to pass. {found.Headline}",
                    "fix that",
                    found.Field
                )
            );
    }
}

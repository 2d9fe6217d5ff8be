using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Grants;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Authority.Chains;

/// <summary>Which of a policy's grants authorise something, for those who ask without a request.</summary>
internal static class GrantsInForce
{
    public static IEnumerable<Chain> InForce(AuthoritySnapshot snapshot, DateTimeOffset now) =>
        Passed(snapshot.Grants.All.Select(grant => ChainValidator.Of(snapshot, grant, now)));

    /// <summary>A chain for each grant that allows some part of an action, somewhere within a pattern.</summary>
    public static IEnumerable<Chain> For(
        AuthoritySnapshot snapshot,
        Verb verb,
        ResourcePattern resource,
        DateTimeOffset now
    ) =>
        snapshot
            .Grants.All.Where(grant => grant.Defect is null && grant.Resource!.Overlaps(resource))
            .SelectMany(grant =>
                Passed(
                        verb.Parts.Where(grant.Verb!.Covers)
                            .Select(part => ChainValidator.Of(snapshot, grant, now, part, resource))
                    )
                    .Take(1)
            );

    /// <summary>The grants that lose any one of their actions from one policy to the next.</summary>
    public static IEnumerable<Grant> LosingAuthority(
        AuthoritySnapshot before,
        AuthoritySnapshot after,
        DateTimeOffset now
    ) =>
        InForce(before, now)
            .Select(chain => chain.Leaf)
            .Where(grant =>
                grant.Verb!.Parts.Any(verb =>
                    ChainValidator.Of(before, grant, now, verb, grant.Resource!).Passed
                    && !ChainValidator.Of(after, grant, now, verb, grant.Resource!).Passed
                )
            );

    private static IEnumerable<Chain> Passed(IEnumerable<ChainResult> results) =>
        results.Where(result => result.Passed).Select(result => result.Chain!);
}

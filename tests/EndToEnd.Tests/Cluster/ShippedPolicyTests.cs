using PolicyGate.Manifests;

namespace PolicyGate.EndToEnd.Tests.Cluster;

[Collection(typeof(GatedClusterTests))]
public class ShippedPolicyTests(GatedCluster cluster)
{
    /// <summary>A dry run, since the rules would otherwise bind every other test of this cluster.</summary>
    [Fact]
    public async Task The_cluster_accepts_the_shipped_folders_as_nothing_but_rules()
    {
        var folder = Repository.PathOf("policies");
        var applied = (await cluster.Plane.Kubectl($"apply -R -f {folder} --dry-run=server -o name")).Succeeds().Output;
        Assert.Equal(
            PolicySet.Load([folder]).Snapshot.Rules.All.Select(rule => "denyrule.policygate.dev/" + rule.Name),
            applied.Split('\n', StringSplitOptions.RemoveEmptyEntries).Order(StringComparer.Ordinal)
        );
    }
}

using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Manifests;

namespace PolicyGate.EndToEnd.Tests.Cluster;

[Collection(typeof(GatedClusterTests))]
public class NativeExportTests(GatedCluster cluster)
{
    [Fact]
    public async Task A_native_policy_that_the_cluster_lacks_does_not_linger_from_an_earlier_export()
    {
        using var scratch = new Scratch();
        scratch.Write("policy/validatingadmissionpolicies.yaml", NativeObjects.NativePolicyOf());
        await scratch.Ok($"export --kubeconfig {cluster.Plane.Kubeconfig} --out policy");

        var exported = PolicySet.Load([scratch["policy"]]);
        Assert.NotNull(exported.Snapshot.Policy);
        Assert.DoesNotContain(exported.Native.Set.Policies, policy => policy.Name == "small");
    }
}

using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;

namespace PolicyGate.EndToEnd.Tests.SharedClusters;

public class SharedClusterTests
{
    [Fact]
    public async Task A_test_that_fails_and_leaves_its_cluster_broken_does_not_fail_the_next()
    {
        var run = await new Shell(".").Run(
            "dotnet",
            [typeof(Breaking).Assembly.Location, "-noColor", "-explicit", "only", "-class", typeof(Breaking).FullName!]
        );
        Assert.SkipWhen(run.Output.Contains("Skipped: 2"), ControlPlane.Missing);
        Assert.Equal(2, run.Output.Split("found it working").Length - 1);
    }

    /// <summary>Both cases fail on purpose, after checking the cluster and breaking it. Only the test above runs them.</summary>
    public class Breaking(InstalledCluster cluster) : IClassFixture<InstalledCluster>
    {
        [Theory(Explicit = true)]
        [InlineData(1)]
        [InlineData(2)]
        public async Task Stops_the_webhook_and_fails(int turn)
        {
            (await cluster.Deploy("bob")).IsDenied("no_grant");
            cluster.Gate.StopWebhook();
            Assert.Fail($"Case {turn} found it working.");
        }
    }
}

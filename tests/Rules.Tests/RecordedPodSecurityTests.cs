using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Rules.Tests;

public class RecordedPodSecurityTests
{
    [Theory]
    [InlineData("baseline", "policies/pod-security/baseline")]
    [InlineData("restricted", "policies/pod-security")]
    public void Check_gives_each_pod_the_verdict_of_a_real_servers_Pod_Security(string level, string rules)
    {
        var file = Repository.Outside("../recorded-1.36/pod-security.json");
        Assert.SkipWhen(file is null, Repository.NoOutsideData);
        var recorded = JsonElement.Parse(File.ReadAllText(file)).Items().ToList();
        var policy = PolicySet.Load([Repository.PathOf(rules)]);
        var results = new ManifestCheck(policy, Requester.Nobody, "shop", DateTimeOffset.UnixEpoch).Judge(
            recorded.SelectMany(each => ManifestReader.Read("pod.json", each.At("pod").GetRawText())),
            []
        );

        Assert.Equal(825, results.Count);
        Assert.Empty(
            from pair in results.Zip(recorded)
            where pair.First.Allowed != (pair.Second.Text(level) == "allowed")
            select pair.First.Resource.Name
        );
    }
}

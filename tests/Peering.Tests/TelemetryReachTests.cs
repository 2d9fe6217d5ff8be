using PolicyGate.Authority.Trust;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Peering.Tests;

public class TelemetryReachTests
{
    [Theory]
    [InlineData("company", "[public, company]", "may go to did:k8s:cluster:us")]
    [InlineData("public", "[public]", "may go to did:k8s:cluster:us")]
    [InlineData("company", "[public]", "reaches no peer: its scope is company, which no Peer has")]
    [InlineData("local", "[public, company]", "reaches no peer: its scope is local")]
    [InlineData("company", null, "reaches no peer: this cluster has no Peer")]
    public void It_says_where_telemetry_goes_or_why_it_goes_nowhere(string scope, string? allowed, string said) =>
        Assert.Contains(
            said,
            new TelemetryReach(Scoping.Parse(scope), allowed is null ? [] : [PeerWith(allowed)]).ToString()
        );

    private static Peer PeerWith(string allowed)
    {
        var world = new World();
        var node = NodeAddress.Read(Yaml("{url: 'https://us.example'}").ToElement(), Did.Cluster("us"))!;
        var spec = new JsonObject
        {
            ["declaration"] = Peer.Declare(node, FactScopes.Company | FactScopes.Public, World.Key("us"), world.Now),
            ["allowedScopes"] = YamlValue(allowed),
        };
        return (Peer)world.Read(PolicyDocument.Write(Peer.Type.Kind, "us", spec));
    }
}

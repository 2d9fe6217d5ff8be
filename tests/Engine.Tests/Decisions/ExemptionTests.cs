using PolicyGate.Engine.Linting;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Engine.Tests.Decisions;

public class ExemptionTests
{
    private readonly World _world = new();

    [Theory]
    [InlineData("{namespaces: ['team-a*']}", "allowed")]
    [InlineData("{namespaces: [team-a]}", "no_grant")]
    [InlineData("{users: ['oidc:al*']}", "allowed")]
    [InlineData("{users: ['oidc:al']}", "no_grant")]
    [InlineData("{users: ['*', 'oidc*ice']}", "no_grant")]
    [InlineData("{groups: ['site ops/eu']}", "allowed")]
    [InlineData("{groups: ['site *']}", "allowed")]
    [InlineData("{groups: ['oidc:alice', site]}", "no_grant")]
    public void An_exemption_is_a_whole_name_or_a_prefix(string exempt, string verdict) =>
        Assert.Equal(
            verdict,
            _world.Set("exempt", exempt).Create(user: "oidc:alice", space: "team-ab", groups: ["site ops/eu"]).Verdict()
        );

    [Theory]
    [InlineData("{namespaces: ['*']}")]
    [InlineData("{namespaces: ['a*b']}")]
    [InlineData("{namespaces: ['**']}")]
    [InlineData("{groups: ['*']}")]
    [InlineData("{groups: ['*-admins']}")]
    [InlineData("{groups: ['']}")]
    public void A_name_that_is_all_star_or_has_one_inside_is_refused(string exempt) =>
        Assert.Single(DocumentTypes.Read(_world.Set("exempt", exempt).Policy.ToElement()).Problems);

    [Theory]
    [InlineData("exempt", "{namespaces: ['openshift-*', team-a, 'team-x*'], users: ['ci-*'], groups: [ops]}", null)]
    [InlineData("exempt", "{namespaces: ['t*']}", "all of team-*")]
    [InlineData("exempt", "{users: ['*']}", "matches only itself")]
    [InlineData("exempt", "{users: ['system:*']}", "every service account")]
    [InlineData("exempt", "{users: ['system:serviceaccount:kube-*']}", "every pod")]
    [InlineData("exempt", "{groups: ['system:*']}", "everyone")]
    [InlineData("exempt", "{groups: [system:authenticated]}", "everyone")]
    [InlineData("exempt", "{groups: [system:serviceaccounts]}", "every service account")]
    [InlineData("protect.0.kinds", "[ResourceClaim]", "from pod objects")]
    [InlineData("protect.0.kinds", "[EndpointSlice]", "from endpoints objects")]
    [InlineData("protect.0.kinds", "[Pod, ResourceClaim, PersistentVolumeClaim]", null)]
    [InlineData("protect.1", "{namespaces: [team-a], kinds: [ResourceClaim]}", null)]
    public void A_policy_that_protects_less_than_it_seems_to_loads_with_a_warning(
        string field,
        string value,
        string? says
    )
    {
        var decision = _world.Create(_world.Set(field, value).Policy);
        Assert.True(decision.Allowed);
        Assert.Equal(
            TrustPolicyLint.Of(_world.Snapshot.Policy!).Select(each => each.Message),
            decision.Findings.Select(each => each.Message)
        );
        if (says is null)
            Assert.Empty(decision.Findings);
        else
            Assert.Contains(says, Assert.Single(decision.Findings).Message);
    }
}

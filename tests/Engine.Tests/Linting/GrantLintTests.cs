using PolicyGate.Authority.Grants;
using PolicyGate.Engine.Linting;
using PolicyGate.Formats.Findings;

namespace PolicyGate.Engine.Tests.Linting;

public class GrantLintTests
{
    private const string NoRule = "sha256:0000000000000000000000000000000000000000000000000000000000000000";

    private readonly World _world = new();

    [Theory]
    [InlineData(
        "{aud: did:k8s:cluster:eu, geofence: [eu-west], images: [nginx], maxUses: 1, context: {ns: shop}, channel: k8s-authn:v1}",
        ""
    )]
    [InlineData("{aud: did:k8s:cluster:us, geofence: us-east}", "bind_violated bind_violated")]
    [InlineData("{net: [10.0.0.0/8]}", "unenforceable_bind")]
    [InlineData("{channel: tls_exporter:v1}", "unenforceable_bind")]
    [InlineData("{channel: manifest:v1}", "bind_violated")]
    [InlineData("{maxUses: 0}", "uses_exhausted")]
    [InlineData("{context: {ns: other}}", "bind_violated")]
    [InlineData("{purpose: 'sha256:abc'}", "unenforceable_bind")]
    [InlineData("{rules: ['*']}", "unenforceable_bind")]
    [InlineData("{policyRef: " + NoRule + "}", "unenforceable_bind")]
    public void A_bind_that_no_request_can_meet_is_an_error(string bind, string codes)
    {
        Assert.Equal(codes, Codes(_world.Grant(bind: bind)));
        Assert.Equal(codes == "", _world.Create(Deployment(image: "nginx"), space: "shop").Allowed);
    }

    [Theory]
    [InlineData("{images: [a.example/*]}", "{images: [b.example/*]}")]
    [InlineData("{context: {label:team: a}}", "{context: {label:team: b}}")]
    public void An_empty_intersection_names_both_links(string upper, string lower)
    {
        var parent = _world.Grant("lead", upper);
        var finding = Assert.Single(Lint(_world.Grant(bind: lower, by: "lead", parent: parent)));
        Assert.Matches("platform's grant g1 has .*; lead's grant g2 has", finding.Message);
        Assert.Empty(Lint(parent));
    }

    [Fact]
    public void A_chain_that_does_not_reach_this_cluster_from_an_anchor_is_an_error()
    {
        var parent = _world.Grant("lead");
        Assert.Equal("not_attenuated", Codes(_world.Grant(resource: "k8s://eu", by: "lead", parent: parent)));
        Assert.Equal("untrusted_issuer", Codes(_world.Grant(by: "stranger")));
        Assert.Equal("no_grant", Codes(_world.Grant(resource: "k8s://eu/shop/deployment")));
        _world.Set("anchors.0.resources", "['k8s://*']");
        Assert.Equal("no_grant", Codes(_world.Grant(resource: "k8s://us/shop")));
    }

    [Fact]
    public void One_anchor_under_which_it_works_suffices()
    {
        _world.Policy = _world.Policy.With("spec.anchors.1", _world.Policy["spec"]!["anchors"]![0]);
        var grant = _world.Set("anchors.0.bind", "{images: [other]}").Grant(bind: "{images: [nginx]}");
        Assert.Equal("", Codes(grant));
    }

    [Fact]
    public void A_waiver_must_name_rules_that_exist_and_can_be_waived()
    {
        _world.Rule("privileged", NoPrivileged);
        _world.Rule("firm", "{waivable: false, deny: [{when: 'true'}]}");
        Assert.Empty(Lint(_world.Waiver()));
        Assert.Collection(
            Lint(_world.Waiver("{rules: [firm, priviliged], purpose: why}")),
            finding => Assert.Contains("not waivable", finding.Message),
            finding => Assert.Contains("did you mean \"privileged\"", finding.Message)
        );
    }

    [Fact]
    public void A_grant_that_starts_later_is_a_warning_that_hides_no_error()
    {
        JsonObject Later(string bind, long start) =>
            _world.Grant(bind: bind, edit: claim => claim.With("nbf", _world.Seconds + start));
        Assert.Equal(Severity.Warning, Lint(Later("{}", 600)).Single().Severity);
        Assert.Equal("not_yet_valid bind_violated", Codes(Later("{}", 2 * World.Day)));
        _world.Set("requiredBinds", "{deploy:to_env: [images]}");
        Assert.Equal("not_yet_valid bind_violated missing_bind", Codes(Later("{geofence: mars}", 600)));
    }

    [Fact]
    public void A_grant_is_about_to_expire_when_any_link_of_its_chain_is()
    {
        var child = _world.Grant(
            by: "lead",
            parent: _world.Grant("lead"),
            edit: claim => claim.With("exp", _world.Seconds + 30 * World.Day)
        );
        Assert.Empty(Lint(child, World.Day - 1));
        Assert.Equal(
            "expiring: It expires in 24 hours, at 2027-01-02T00:00:00Z, with platform's grant g1.",
            Lint(child, World.Day).Single().Headline
        );
    }

    [Theory]
    [InlineData("Linked", "Error")]
    [InlineData("Complete", "Info")]
    public void A_dead_grant_is_an_error_unless_its_sigchain_needs_it(string sigchain, string severity)
    {
        var (revoked, expired) = (_world.Set("sigchain", sigchain).Grant(), _world.Grant());
        _world.Revoke(revoked);
        _world.Now = _world.Now.AddDays(2);
        Assert.Equal(
            [("revoked", severity), ("expired", severity)],
            Lint(revoked).Concat(Lint(expired)).Select(finding => (finding.Code, finding.Severity.ToString()))
        );
    }

    private List<Finding> Lint(JsonObject grant, long window = 60) =>
        new GrantLint(_world.Snapshot, _world.Now, window).Of((Grant)_world.Read(grant));

    private string Codes(JsonObject grant) => string.Join(' ', Lint(grant).Select(finding => finding.Code));
}

using System.Collections.Immutable;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;

namespace PolicyGate.Authority.Tests;

public class BindTests
{
    private const string Hash = "sha256:aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa";

    private readonly World _world = new();

    [Theory]
    [InlineData("{aud: did:k8s:cluster:eu}", "allowed")]
    [InlineData("{aud: [did:k8s:cluster:us, did:k8s:cluster:eu]}", "allowed")]
    [InlineData("{aud: did:k8s:cluster:us}", "bind_violated")]
    [InlineData("{aud: []}", "bind_violated")]
    [InlineData("{purpose: release 7}", "allowed")]
    [InlineData("{purpose: " + Hash + "}", "bind_violated")]
    [InlineData("{purpose: sha256:abc}", "unenforceable_bind")]
    [InlineData(
        "{context: {ns: shop, kind: deployment.apps, name: web, user: alice, label:team: a, extra:tier: gold}}",
        "allowed"
    )]
    [InlineData("{context: {name: api}}", "bind_violated")]
    [InlineData("{context: {label:owner: a}}", "bind_violated")]
    [InlineData("{context: {extra:tier: silver}}", "bind_violated")]
    [InlineData("{context: {ticket: '7'}}", "unenforceable_bind")]
    [InlineData("{context: {github:ref: main}}", "unenforceable_bind")]
    [InlineData("{ttl: 0}", "allowed")]
    [InlineData("{maxUses: 1}", "allowed")]
    [InlineData("{maxUses: 0}", "uses_exhausted")]
    [InlineData("{geofence: [eu-west, us]}", "allowed")]
    [InlineData("{geofence: [eu]}", "bind_violated")]
    [InlineData("{net: [10.1.0.0/16]}", "allowed")]
    [InlineData("{net: [10.2.0.0/16, '::/0']}", "bind_violated")]
    [InlineData("{net: [010.1.0.0/16]}", "malformed_grant")]
    [InlineData("{channel: k8s-authn:v1}", "allowed")]
    [InlineData("{channel: manifest:v1}", "bind_violated")]
    [InlineData("{channel: tls_exporter:v1}", "unenforceable_bind")]
    [InlineData("{channel: github-oidc:v1}", "bind_violated")]
    [InlineData("{policyRef: " + Hash + "}", "unenforceable_bind")]
    [InlineData("{rules: [any]}", "unenforceable_bind")]
    [InlineData("{images: [registry.example/shop/*]}", "allowed")]
    [InlineData("{images: []}", "bind_violated")]
    [InlineData("{maxReplicas: 3}", "allowed")]
    [InlineData("{maxReplicas: 2}", "bind_violated")]
    public void Each_dimension_holds_wherever_in_the_chain_it_stands(string bind, string verdict)
    {
        var extra = new Dictionary<string, ImmutableArray<string>>
        {
            ["tier"] = ["gold"],
            ["address"] = ["::ffff:10.1.2.3"],
        };
        var request = Requests.Write(Deployment(3).With("metadata.labels.team", "a"), null, new("alice", [], extra));
        foreach (
            var place in new[] { "leaf", "parent", "anchor" }.Where(place =>
                place != "anchor" || verdict != "malformed_grant"
            )
        )
        {
            var world = new World()
                .Set("sourceAddressExtra", "address")
                .Set("anchors.0.bind", place == "anchor" ? bind : "{}");
            world.Grant(
                by: "lead",
                parent: world.Grant("lead", place == "parent" ? bind : null),
                bind: place == "leaf" ? bind : null
            );
            Assert.Equal((place, verdict), (place, world.Decide(request).Verdict()));
        }
    }

    [Theory]
    [InlineData("{geofence: eu-west}", "region")]
    [InlineData("{net: 0.0.0.0/0}", "sourceAddressExtra")]
    public void A_dimension_that_the_policy_gives_no_fact_for_denies(string bind, string field)
    {
        _world.Set(field, "null").Grant(bind: bind);
        Assert.Equal("unenforceable_bind", _world.Create().Verdict());
    }

    [Fact]
    public void The_snapshot_is_the_intersection_of_the_ceiling_and_every_link()
    {
        _world.Set("anchors.0.bind", "{maxReplicas: 4, geofence: [eu-west, us]}");
        var parent = _world.Grant(
            "lead",
            "{maxReplicas: 5, images: [registry.example/*, nginx:1], purpose: team}",
            edit: claim => claim.With("exp", _world.Seconds + 5)
        );
        _world.Grant(
            by: "lead",
            parent: parent,
            bind: "{maxReplicas: 9, images: [registry.example/shop/*, nginx, redis], geofence: eu-west, purpose: fix}"
        );

        var expected = Yaml(
                "{geofence: [eu-west], images: [docker.io/library/nginx:1, registry.example/shop/*], maxReplicas: 4, purpose: [fix, team]}"
            )
            .With("nbf", _world.Seconds - 60)
            .With("exp", _world.Seconds + 5);
        Assert.Equal(CanonicalJson.Of(expected), CanonicalJson.Of(_world.Create().Chains.Single().Bind.ToJson()));
    }

    [Theory]
    [InlineData("initContainers", "[{name: x, image: evil}]", "initContainers[0].image")]
    [InlineData("ephemeralContainers", "[{name: x, image: evil}]", "ephemeralContainers[0].image")]
    [InlineData("volumes", "[{name: x, image: {reference: evil}}]", "volumes[0].image.reference")]
    public void Every_image_of_every_workload_kind_is_bound(string field, string value, string path)
    {
        _world.Grant(bind: "{images: [good]}");
        foreach (var kind in WorkloadKinds)
        {
            var decision = _world.Create(
                Wrap(kind, "web", Yaml("{containers: [{name: app, image: good}]}").WithYaml(field, value))
            );
            Assert.Equal("bind_violated", decision.Verdict());
            Assert.EndsWith("spec." + path, decision.Findings.Single().Field!.ToString());
        }
    }

    [Theory]
    [InlineData("Job", "spec.parallelism", "bind_violated")]
    [InlineData("CronJob", "spec.jobTemplate.spec.parallelism", "bind_violated")]
    [InlineData("StatefulSet", "spec.replicas", "bind_violated")]
    [InlineData("ReplicationController", "spec.replicas", "bind_violated")]
    [InlineData("DaemonSet", "spec.minReadySeconds", "unenforceable_bind")]
    [InlineData("Pod", "spec.activeDeadlineSeconds", "allowed")]
    public void Replicas_are_counted_where_each_kind_keeps_them(string kind, string field, string verdict)
    {
        _world.Grant(bind: "{maxReplicas: 2}");
        Assert.Equal(verdict, _world.Create(Workload(kind).With(field, 3)).Verdict());
    }

    [Fact]
    public void A_purpose_pins_the_content_or_an_image()
    {
        _world.Grant(bind: $"{{purpose: {Deployment().ContentDigest()}}}");
        _world.Grant("user:bob", $"{{purpose: {Hash}}}");
        Assert.Equal("allowed", _world.Create(Deployment(7)).Verdict());
        Assert.Equal("bind_violated", _world.Create(Deployment(image: "other")).Verdict());
        Assert.Equal("allowed", _world.Create(Deployment(image: "other@" + Hash), "bob").Verdict());
    }

    [Fact]
    public void A_required_bind_may_be_inherited_but_not_absent()
    {
        _world.Set("requiredBinds", "{deploy:to_env: [images]}").Grant(action: "deploy:create");
        Assert.Equal("missing_bind", _world.Create().Verdict());
        _world.Grant(by: "lead", parent: _world.Grant("lead", "{images: ['*']}"));
        Assert.Equal("allowed", _world.Create().Verdict());
    }

    [Fact]
    public void Uses_are_spent_on_every_limited_link_and_an_offline_check_says_that_it_counts_none()
    {
        var parent = _world.Set("anchors.0.bind", "{maxUses: 7}").Grant("lead", "{maxUses: 9}");
        var leaf = _world.Grant(by: "lead", parent: parent, bind: "{maxUses: 20}");
        var decision = _world.Create();

        Assert.Equal(
            [(World.RefOf(parent), 7), (World.RefOf(leaf), 20)],
            decision.UsesToCount.Select(spend => (spend.Grant.Ref, spend.Limit))
        );
        Assert.All(
            decision.Findings,
            finding => Assert.Equal(("uses_not_counted", Severity.Info), (finding.Code, finding.Severity))
        );
        Assert.Equal(2, decision.Findings.Length);
    }

    [Fact]
    public void An_unlimited_chain_is_preferred_to_spending_a_use()
    {
        _world.Grant(bind: "{maxUses: 1}", edit: claim => claim.With("exp", _world.Seconds + 9 * World.Day));
        _world.Grant();
        Assert.Equal(("allowed", 0), (_world.Create().Verdict(), _world.Create().UsesToCount.Count));
    }
}

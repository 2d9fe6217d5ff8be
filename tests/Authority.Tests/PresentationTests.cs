using PolicyGate.Authority.Presentations;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;

namespace PolicyGate.Authority.Tests;

public class PresentationTests
{
    private readonly World _world = new();

    [Fact]
    public void Anyone_may_apply_what_was_approved_within_the_grants_binds()
    {
        var approved = _world.Present(
            Deployment(),
            _world.Grant("release", "{maxReplicas: 3, channel: manifest:v1}"),
            "release"
        );
        Assert.Equal("allowed", Apply(approved));
        Assert.Equal("allowed", Apply(approved.With("spec.replicas", 3).With("metadata.labels.by", "gitops")));
        Assert.Equal("bind_violated", Apply(approved.With("spec.replicas", 4)));
    }

    [Theory]
    [InlineData("spec.template.spec.containers.0.image", "other")]
    [InlineData("spec.template.spec.containers.0.command", "[sh]")]
    [InlineData("spec.template.spec.hostPID", "true")]
    [InlineData("spec.template.metadata.annotations", "{inject: 'yes'}")]
    [InlineData("metadata.name", "other")]
    [InlineData("kind", "ReplicaSet")]
    [InlineData("metadata.annotations.policygate|dev/presentation", "a.b.c")]
    public void A_changed_manifest_is_not_the_approved_one(string field, string value) =>
        Assert.Equal(
            "bad_presentation",
            Apply(_world.Present(Deployment(), _world.Grant("release"), "release").WithYaml(field, value))
        );

    [Fact]
    public void A_presentation_is_for_one_cluster_place_time_and_holder()
    {
        var grant = _world.Grant("release", resource: "k8s://eu");
        string With(Func<PresentationTerms, PresentationTerms> edit) =>
            Apply(_world.Present(Deployment(), grant, "release", edit));

        Assert.Equal("bad_presentation", With(terms => terms with { Audience = Did.Cluster("us") }));
        Assert.Equal(
            "bad_presentation",
            With(terms => terms with { Resource = terms.Resource with { Namespace = "team-a" } })
        );
        Assert.Equal(
            "bad_presentation",
            With(terms => terms with { IssuedAt = _world.Seconds - 9, Expires = _world.Seconds })
        );
        Assert.Equal("bad_presentation", With(terms => terms with { IssuedAt = _world.Seconds + 31 }));
        Assert.Equal("allowed", With(terms => terms with { IssuedAt = _world.Seconds + 30 }));
        Assert.Equal("no_grant", With(terms => terms with { GrantRef = Digest.Of([]) }));
        Assert.Equal("bad_presentation", Apply(_world.Present(Deployment(), grant, "thief")));
    }

    [Theory]
    [InlineData("deploy:update", "k8s://eu/shop")]
    [InlineData("deploy:to_env", "k8s://eu/team-a")]
    public void The_presented_grant_must_cover_the_request(string action, string resource) =>
        Assert.Equal(
            "no_grant",
            Apply(_world.Present(Deployment(), _world.Grant("release", action: action, resource: resource), "release"))
        );

    [Theory]
    [InlineData("{ttl: 600}", "allowed")]
    [InlineData("{ttl: 599}", "bind_violated")]
    [InlineData("{channel: k8s-authn:v1}", "bind_violated")]
    [InlineData("{context: {ticket: '7'}}", "allowed")]
    [InlineData("{context: {ticket: '8'}}", "bind_violated")]
    [InlineData("{context: {user: alice}}", "bind_violated")]
    [InlineData("{context: {label:team: a}}", "bind_violated")]
    public void Ctx_supplies_only_facts_that_the_enforcer_does_not_know(string bind, string verdict)
    {
        var claimed = Yaml("{ticket: '7', user: alice, label:team: a}");
        Assert.Equal(
            verdict,
            Apply(
                _world.Present(
                    Deployment(),
                    _world.Grant("release", bind),
                    "release",
                    terms => terms with { Context = claimed }
                )
            )
        );
    }

    [Theory]
    [InlineData("token", "the-presentation")]
    [InlineData("key", "release")]
    [InlineData("subject", "gitops")]
    public void The_presentation_its_key_and_the_applier_can_each_be_revoked(string category, string id)
    {
        var approved = _world.Present(
            Deployment(),
            _world.Grant("release"),
            "release",
            terms => terms with { Id = "the-presentation" }
        );
        _world.Bundle(1, [_world.Entry(category, category == "key" ? World.DidOf(id).ToString() : id)]);
        Assert.Equal("revoked", Apply(approved));
    }

    [Fact]
    public void A_stale_presentation_does_not_hinder_someone_with_their_own_grant()
    {
        var live = _world.Present(Deployment(), _world.Grant("release"), "release");
        _world.Grant();
        Assert.Equal(
            "allowed",
            _world.Update(live, live.With("spec.template.spec.containers.0.image", "fix")).Verdict()
        );
    }

    private string Apply(JsonObject content) => _world.Create(content, "gitops").Verdict();
}

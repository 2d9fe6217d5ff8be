using PolicyGate.Formats.Canonical;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Authority.Tests;

/// <summary>Binds on what runs, where the request does not simply show that.</summary>
public class WhatRunsTests
{
    private const string Shop = "{images: ['registry.example/shop/*']}";

    private readonly World _world = new();

    [Theory]
    [InlineData("{images: ['registry.example/*']}")]
    [InlineData("{policyRef: RULE}")]
    [InlineData("{purpose: RULE}")]
    [InlineData("{maxReplicas: 1}")]
    public void A_ceiling_does_not_block_removing_what_it_forbids(string ceiling)
    {
        var rule = Digest.Of(
            CanonicalJson.Of(_world.Rule("never", "{enforcement: OnReference, deny: [{when: 'true'}]}")["spec"]!)
        );
        _world.Set("protect.0.actions", "[deploy:delete]").Set("anchors.0.bind", ceiling.Replace("RULE", $"{rule}"));
        _world.Grant();
        _world.Grant(action: "deploy:delete");
        var miner = Deployment(5, "elsewhere.example/miner:1");
        _world.Known[new(Kind.Deployment, "shop", "web")] = miner.Admitted();
        _world.Known[new(Kind.Pod, "shop", "web")] = Pod("elsewhere.example/miner:1").Admitted();

        Assert.Equal("bind_violated", _world.Create(miner).Verdict());
        Assert.All(
            [
                _world.Update(miner, miner.With("spec.replicas", 2)),
                _world.Decide(Requests.Scale(5, 0)),
                _world.Decide(Requests.Delete(miner)),
                _world.Decide(Requests.Sub(Kind.Pod, "eviction", Operation.Create)),
            ],
            decision => Assert.Equal(("allowed", 1), (decision.Verdict(), decision.Chains.Length))
        );
    }

    [Fact]
    public void A_grant_to_delete_may_still_be_narrowed_to_some_images()
    {
        _world.Set("protect.0.actions", "[deploy:delete]").Grant(bind: Shop, action: "deploy:delete");
        Assert.Equal("allowed", _world.Decide(Requests.Delete(Deployment())).Verdict());
        Assert.Equal("bind_violated", _world.Decide(Requests.Delete(Deployment(1, "postgres"))).Verdict());
    }

    [Fact]
    public void An_autoscaler_that_comes_before_its_target_combines_no_grants()
    {
        _world.Grant(bind: "{images: [nginx], maxReplicas: 50}");
        _world.Grant(bind: "{images: ['gpu.example/*'], maxReplicas: 1}");
        Assert.False(_world.Create(Autoscaler(6)).Allowed);
        _world.Known[new(Kind.Deployment, "shop", "web")] = Deployment(1, "gpu.example/train:1").Admitted();
        Assert.Equal("bind_violated", _world.Create(Autoscaler(6)).Verdict());
        _world.Known[new(Kind.Deployment, "shop", "web")] = Deployment(1, "nginx").Admitted();
        Assert.Equal("allowed", _world.Create(Autoscaler(6)).Verdict());
    }

    [Fact]
    public void An_autoscalers_target_must_pass_the_grants_rule()
    {
        var rule = _world.Rule("privileged", Yaml(NoPrivileged).With("enforcement", "OnReference").ToJsonString());
        _world.Grant(bind: $"{{policyRef: {Digest.Of(CanonicalJson.Of(rule["spec"]!))}}}");
        Assert.Equal("unenforceable_bind", _world.Create(Autoscaler(6)).Verdict());
        _world.Known[new(Kind.Deployment, "shop", "web")] = Privileged().Admitted();
        Assert.Equal("bind_violated", _world.Create(Autoscaler(6)).Verdict());
        _world.Known[new(Kind.Deployment, "shop", "web")] = Deployment().Admitted();
        Assert.Equal("allowed", _world.Create(Autoscaler(6)).Verdict());
    }

    [Theory]
    [InlineData(Shop, false, "unenforceable_bind")]
    [InlineData(Shop, true, "allowed")]
    [InlineData("{images: ['*']}", false, "allowed")]
    [InlineData("{maxReplicas: 6}", false, "allowed")]
    public void A_missing_target_matters_only_if_its_images_do(string bind, bool dryRun, string verdict)
    {
        _world.Grant(bind: bind);
        var request = new Request
        {
            Operation = Operation.Create,
            Kind = Kind.Autoscaler,
            Namespace = "shop",
            Name = "scaler",
            Requester = new("alice", []),
            Object = Autoscaler(6).Admitted(),
            DryRun = dryRun,
        };
        Assert.Equal(verdict, _world.Decide(request).Verdict());
    }

    [Theory]
    [InlineData("spec.template.spec.image", "elsewhere.example/runner:1", "unenforceable_bind")]
    [InlineData("spec.dockerImage", "docker:dind", "unenforceable_bind")]
    [InlineData("spec.image", "{repository: elsewhere.example/runner, tag: '1'}", "unenforceable_bind")]
    [InlineData("spec.sidecars", "[{name: a, image: other}]", "unenforceable_bind")]
    [InlineData("spec.template.spec.image", "registry.example/shop/runner:1", "allowed")]
    [InlineData("spec.template.metadata.labels.image", "anything", "allowed")]
    [InlineData("spec.template.spec.imagePullPolicy", "Always", "allowed")]
    [InlineData("spec.pullImage", "true", "allowed")]
    public void An_owners_image_outside_its_containers_does_not_escape(string field, string value, string verdict)
    {
        _world.Set("controllers", "[{user: arc, owners: [runner.example.org], writes: [Pod]}]").Grant(bind: Shop);
        var runner = Deployment().With("apiVersion", "example.org/v1").With("kind", "Runner");
        Assert.Equal(verdict, _world.Create(runner.WithYaml(field, value)).Verdict());
    }

    [Theory]
    [InlineData(null, "allowed")]
    [InlineData(Shop, "unenforceable_bind")]
    public void A_rollback_by_annotation_shows_no_image_to_test(string? bind, string verdict)
    {
        _world.Grant(bind: bind);
        var ordered = Deployment().Annotated("deprecated.deployment.rollback.to", "1");
        Assert.Equal(verdict, _world.Update(Deployment(), ordered).Verdict());
    }
}

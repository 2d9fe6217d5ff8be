namespace PolicyGate.Engine.Tests.Decisions;

public class ControllerTests
{
    private const string System = Requests.ControllerPrefix;

    private readonly World _world = new();

    [Theory]
    [InlineData(System + "replicaset-controller", "Pod", "allowed")]
    [InlineData(System + "deployment-controller", "ReplicaSet", "allowed")]
    [InlineData(System + "cronjob-controller", "Job", "allowed")]
    [InlineData("system:kube-controller-manager", "Pod", "allowed")]
    [InlineData(System + "deployment-controller", "Pod", "no_grant")]
    [InlineData(System + "deployment-controller", "Deployment", "no_grant")]
    [InlineData(System + "default", "Pod", "no_grant")]
    [InlineData("system:serviceaccount:shop:replicaset-controller", "Pod", "no_grant")]
    [InlineData("alice", "Pod", "no_grant")]
    public void Only_a_controllers_exact_identity_writing_its_own_kind_passes(string user, string kind, string verdict)
    {
        var owned = Workload(kind)
            .WithYaml(
                "metadata.ownerReferences",
                "[{apiVersion: apps/v1, kind: ReplicaSet, name: web, uid: u, controller: true}]"
            );
        Assert.Equal(verdict, _world.Create(owned, user).Verdict());
    }

    [Theory]
    [InlineData("system:node:n1", "system:nodes", true, "allowed")]
    [InlineData("system:node:n2", "system:nodes", true, "no_grant")]
    [InlineData("system:node:n1", "devs", true, "no_grant")]
    [InlineData("system:node:n1", "system:nodes", false, "no_grant")]
    public void A_node_may_write_only_its_own_mirror_pods(string user, string group, bool mirror, string verdict)
    {
        var pod = Pod()
            .With("spec.nodeName", "n1")
            .With("metadata.annotations.kubernetes|io/config|mirror", mirror ? "hash" : null);
        Assert.Equal(verdict, _world.Create(pod, user, groups: [group]).Verdict());
    }

    [Theory]
    [InlineData("pod", "CronJob")]
    [InlineData("pod", "Deployment")]
    [InlineData("job.batch", "CronJob")]
    [InlineData("Deployment", "ReplicaSet")]
    public void Protecting_a_kind_closes_the_ways_around_it(string listed, string written) =>
        Assert.Equal("no_grant", _world.Set("protect.0.kinds", $"[{listed}]").Create(Workload(written)).Verdict());

    [Fact]
    public void A_listed_controller_passes_and_its_owner_kind_becomes_protected()
    {
        _world.Set("controllers", "[{user: rollouts, owners: [rollout.example.org], writes: [replicaset.apps]}]");
        _world.Set("protect.0.kinds", "[deployment.apps]");
        var rollout = Deployment(2).With("apiVersion", "example.org/v1").With("kind", "Rollout");
        Assert.Equal("allowed", _world.Create(Workload("ReplicaSet"), "rollouts").Verdict());
        Assert.Equal("no_grant", _world.Create(Deployment(), "rollouts").Verdict());
        Assert.Equal("no_grant", _world.Create(rollout).Verdict());

        _world.Grant(bind: "{images: [registry.example/*], maxReplicas: 2}");
        Assert.Equal("allowed", _world.Create(rollout).Verdict());
        Assert.Equal("unenforceable_bind", _world.Create(rollout.With("spec.template", null)).Verdict());
        Assert.Equal("unenforceable_bind", _world.Update(rollout, rollout.With("spec.replicas", null)).Verdict());
    }

    [Theory]
    [InlineData("kube-root-ca.crt", "allowed")]
    [InlineData("other", "no_grant")]
    public void Protecting_config_maps_does_not_keep_a_new_namespace_from_its_ca(string name, string verdict)
    {
        var map = Yaml("{apiVersion: v1, kind: ConfigMap}").With("metadata.name", name);
        Assert.Equal(
            verdict,
            _world.Set("protect.0.kinds", "[configmap]").Create(map, System + "root-ca-cert-publisher").Verdict()
        );
    }

    [Theory]
    [InlineData(System + "generic-garbage-collector", "Deployment", "allowed")]
    [InlineData(System + "namespace-controller", "Deployment", "allowed")]
    [InlineData(System + "replicaset-controller", "Pod", "allowed")]
    [InlineData("system:kube-scheduler", "Pod", "allowed")]
    [InlineData("system:kube-scheduler", "Deployment", "no_grant")]
    public void Kubernetes_can_clear_up_where_deletion_is_gated(string user, string kind, string verdict) =>
        Assert.Equal(
            verdict,
            _world.Set("protect.0.actions", "[deploy:delete]").Decide(Requests.Delete(Workload(kind), user)).Verdict()
        );
}

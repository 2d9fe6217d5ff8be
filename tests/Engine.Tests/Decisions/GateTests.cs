using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Engine.Tests.Decisions;

public class GateTests
{
    private static readonly JsonObject Service = Yaml("{apiVersion: v1, kind: Service, metadata: {name: web}}");

    private readonly World _world = new();

    [Fact]
    public void Only_protected_kinds_in_protected_namespaces_need_a_grant()
    {
        Assert.All(WorkloadKinds, kind => Assert.Equal("no_grant", _world.Create(Workload(kind)).Verdict()));
        Assert.Equal("no_grant", _world.Create(Deployment().With("apiVersion", "extensions/v1beta1")).Verdict());
        Assert.Equal(Basis.Unconcerned, _world.Create(space: "shop-admin").Basis);
        Assert.Equal(Basis.Unconcerned, _world.Create(Service).Basis);
        Assert.Equal("no_grant", _world.Set("protect.0.kinds", "[Service]").Create(Service).Verdict());
    }

    [Fact]
    public void Exemptions_are_exact_names()
    {
        _world.Set("protect.0.namespaces", "['*']").Set("exempt", "{namespaces: [kube-system], users: [breakglass]}");
        Assert.Equal(Basis.Exempt, _world.Create(space: "kube-system").Basis);
        Assert.Equal(Basis.Exempt, _world.Create(user: "breakglass").Basis);
        Assert.Equal(
            "no_grant",
            _world.Create(user: "x", groups: ["breakglass", "system:masters"], space: "kube-system2").Verdict()
        );
    }

    [Fact]
    public void A_namespace_with_unknown_labels_counts_as_protected()
    {
        _world.Set(
            "protect",
            "[{namespaceSelector: {matchLabels: {tier: prod}, matchExpressions: [{key: free, operator: DoesNotExist}]}}]"
        );
        _world.Known[ObjectKey.OfNamespace("prod")] = Yaml("{metadata: {labels: {tier: prod}}}").ToElement();
        _world.Known[ObjectKey.OfNamespace("free")] = Yaml("{metadata: {labels: {tier: prod, free: x}}}").ToElement();

        Assert.Equal("no_grant", _world.Create(space: "prod").Verdict());
        Assert.Equal("allowed", _world.Create(space: "free").Verdict());
        Assert.Contains(
            _world.Create(space: "new").Findings.Single().Details,
            detail => detail.Text.Contains("labels of namespace new are unknown")
        );
    }

    [Theory]
    [InlineData("Warn", "Warning")]
    [InlineData("Audit", "Info")]
    public void Rolling_out_admits_and_reports(string mode, string severity)
    {
        var decision = _world.Set("enforcement", mode).Create();
        Assert.Equal(
            (true, "no_grant", severity),
            (decision.Allowed, decision.Findings.Single().Code, decision.Findings.Single().Severity.ToString())
        );
    }

    [Theory]
    [InlineData("metadata.finalizers", "[a/b]", "")]
    [InlineData("metadata.labels", "{a: b}", "")]
    [InlineData("spec.replicas", "0", "")]
    [InlineData("spec.template.spec.dnsPolicy", "ClusterFirst", "")]
    [InlineData("spec.replicas", "4", "deploy:scale")]
    [InlineData("spec.template.spec.containers.0.args", "['']", "deploy:update")]
    [InlineData("spec.template.metadata.annotations", "{restartedAt: now}", "deploy:update")]
    public void An_update_asks_only_for_what_it_changes(string field, string value, string asked) =>
        Assert.Equal(asked, Asked(_world.Update(Deployment(3), Deployment(3).WithYaml(field, value))));

    [Fact]
    public void A_change_with_more_replicas_needs_both_actions_and_with_fewer_still_needs_one()
    {
        _world.Grant(action: "deploy:update");
        Assert.Equal("no_grant", _world.Update(Deployment(3), Deployment(4, "new")).Verdict());
        Assert.Equal("no_grant", _world.Update(Deployment(3), Deployment(2, "new"), "bob").Verdict());
        _world.Grant(action: "deploy:scale");
        Assert.Equal("allowed", _world.Update(Deployment(3), Deployment(4, "new")).Verdict());
    }

    [Theory]
    [InlineData("Job")]
    [InlineData("CronJob")]
    public void Suspending_is_teardown_and_resuming_is_not(string kind)
    {
        var suspended = Workload(kind).With("spec.suspend", true);
        Assert.Equal("allowed", _world.Update(Workload(kind), suspended).Verdict());
        Assert.Equal("no_grant", _world.Update(suspended, Workload(kind)).Verdict());
        Assert.Equal(
            "no_grant",
            _world.Update(Workload(kind), Workload(kind, "other").With("spec.suspend", true)).Verdict()
        );
    }

    [Theory]
    [InlineData(0, 3, "allowed")]
    [InlineData(3, 6, "bind_violated")]
    [InlineData(9, 8, "allowed")]
    [InlineData(9, 0, "allowed")]
    public void The_scale_subresource_is_bound(int from, int to, string verdict)
    {
        _world.Grant(bind: "{maxReplicas: 5, images: [registry.example/*]}");
        Assert.Equal(verdict, _world.Decide(Requests.Scale(from, to)).Verdict());
    }

    [Fact]
    public void Scaling_checks_the_images_of_a_target_that_the_host_can_see()
    {
        _world.Grant(bind: "{images: [registry.example/*]}");
        _world.Known[new(Kind.Deployment, "shop", "web")] = Deployment(image: "evil").Admitted();
        Assert.Equal("bind_violated", _world.Decide(Requests.Scale(0, 1)).Verdict());
        Assert.Equal("bind_violated", _world.Create(Autoscaler(2)).Verdict());
    }

    [Fact]
    public void An_autoscaler_is_a_scale_of_its_target_to_its_ceiling()
    {
        _world.Grant(action: "deploy:scale", resource: "k8s://eu/shop/deployment.apps/web", bind: "{maxReplicas: 5}");
        Assert.Equal("allowed", _world.Create(Autoscaler(5)).Verdict());
        Assert.Equal("bind_violated", _world.Create(Autoscaler(6)).Verdict());
        Assert.Equal("no_grant", _world.Update(Autoscaler(5), Autoscaler(5, "other")).Verdict());
        Assert.Equal(
            "no_grant",
            _world.Update(Autoscaler(5), Autoscaler(5).With("spec.minReplicas", 5), "bob").Verdict()
        );
        Assert.Equal("allowed", _world.Update(Autoscaler(9), Autoscaler(8), "bob").Verdict());
        Assert.Equal(
            Basis.Controller,
            _world.Decide(Requests.Scale(1, 50, Requests.ControllerPrefix + "horizontal-pod-autoscaler")).Basis
        );
    }

    [Theory]
    [InlineData("{kind: EphemeralContainers, ephemeralContainers: LIST}")]
    [InlineData("{kind: Pod, spec: {containers: [{name: app, image: app}], ephemeralContainers: LIST}}")]
    public void Debugging_needs_its_own_grant_for_the_images_that_it_adds(string form)
    {
        string Debug(string image) =>
            _world
                .Decide(
                    Requests.Sub(
                        Kind.Pod,
                        "ephemeralcontainers",
                        Operation.Update,
                        form.Replace("LIST", $"[{{name: old, image: old}}, {{name: new, image: {image}}}]"),
                        form.Replace("LIST", "[{name: old, image: old}]")
                    )
                )
                .Verdict();

        _world.Grant();
        Assert.Equal("no_grant", Debug("busybox"));
        _world.Grant(action: "access:debug", bind: "{images: [busybox], maxReplicas: 0}");
        Assert.Equal(("allowed", "bind_violated"), (Debug("busybox"), Debug("evil")));
    }

    [Fact]
    public void Resizing_a_pod_and_writing_a_revision_are_updates()
    {
        var bigger = Pod().WithYaml("spec.containers.0.resources", "{limits: {cpu: 8}}");
        Assert.Equal("deploy:update", Asked(_world.Update(Pod(), bigger, subResource: "resize")));

        _world.Grant(action: "deploy:update", bind: "{images: [good], maxReplicas: 1}");
        JsonObject Revision(string image) =>
            Yaml("{apiVersion: apps/v1, kind: ControllerRevision, metadata: {name: r}}")
                .With("data.spec", Deployment(1, image)["spec"]);
        Assert.Equal(
            ("allowed", "bind_violated"),
            (_world.Create(Revision("good")).Verdict(), _world.Create(Revision("evil")).Verdict())
        );
    }

    [Fact]
    public void Deleting_and_connecting_are_gated_only_where_listed()
    {
        var orphaned = Deployment().WithYaml("metadata.ownerReferences", "[{uid: gone, kind: ConfigMap, name: gone}]");
        Request[] requests =
        [
            Requests.Delete(Deployment()),
            Requests.Scale(2, 1),
            Requests.Sub(Kind.Pod, "eviction", Operation.Create),
            Requests.Write(orphaned, Deployment(), new("alice", [])),
            .. new[] { "exec", "attach", "portforward" }.Select(name =>
                Requests.Sub(Kind.Pod, name, Operation.Connect)
            ),
        ];
        string[] Verdicts() => [.. requests.Select(request => _world.Decide(request).Verdict()).Distinct()];

        Assert.Equal(["allowed"], Verdicts());
        _world.Set("protect.0.actions", "[deploy:delete, access:exec]").Grant();
        Assert.Equal(["no_grant"], Verdicts());
        _world.Grant(action: "deploy:delete");
        _world.Grant(action: "access:exec");
        Assert.Equal(["allowed", "missing_bind"], Verdicts());
        _world.Grant(action: "access:exec", bind: "{purpose: incident}");
        Assert.Equal(["allowed"], Verdicts());
    }

    [Theory]
    [InlineData("status")]
    [InlineData("binding")]
    public void Subresources_that_start_nothing_pass(string name) =>
        Assert.Equal("allowed", _world.Decide(Requests.Sub(Kind.Pod, name, Operation.Update)).Verdict());

    private static string Asked(Decision decision) => string.Join(' ', decision.Actions.Select(ask => ask.Verb));
}

using PolicyGate.Engine.Scanning;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Rules.Injections;

namespace PolicyGate.Engine.Tests.Decisions;

public class InjectionTests
{
    private const string Controller = "system:kube-controller-manager";
    private const string ForSidecar = "{rules: [privileged], purpose: mesh, images: [mesh.example/init]}";
    private const string Web = "k8s://eu/shop/deployment.apps/web";

    private readonly World _world = new();
    private readonly JsonObject _set;

    public InjectionTests()
    {
        _world.Rule("privileged", NoPrivileged);
        _set = Store(OwnedBy(Workload("ReplicaSet", name: "web-1"), Store(Deployment())));
    }

    [Theory]
    [InlineData(ForSidecar, Web, "allowed")]
    [InlineData(ForSidecar, "k8s://eu/shop", "allowed")]
    [InlineData(ForSidecar, "k8s://eu/shop/replicaset.apps/web-*", "allowed")]
    [InlineData(ForSidecar, "k8s://eu/shop/deployment.apps/other", "rule_denied")]
    [InlineData("{rules: [other], purpose: why}", Web, "rule_denied")]
    [InlineData("{rules: [privileged], purpose: why, images: [other]}", Web, "rule_denied")]
    [InlineData("{rules: [privileged], purpose: why, maxReplicas: 0}", Web, "rule_denied")]
    [InlineData("{rules: ['*'], purpose: why}", Web, "allowed")]
    [InlineData("{rules: ['*'], purpose: why}", "k8s://eu/shop", "rule_denied")]
    public void The_workloads_waiver_covers_what_is_injected(string bind, string resource, string verdict)
    {
        _world.Waiver(bind, resource: resource);
        Assert.Equal(verdict, Admit(PodOf(_set)));
    }

    [Fact]
    public void The_denial_gives_the_waiver_for_the_workload()
    {
        var details = _world
            .Create(PodOf(_set), Requests.ControllerPrefix + "replicaset-controller")
            .Findings.Single()
            .Details;
        Assert.EndsWith(
            $"--to sa:shop/default --rule privileged --resource {Web} --image mesh.example/init:1 --for 1d --purpose WHY",
            details.Single(detail => detail.Label == Detail.Next).Text
        );
        Assert.Contains("docs/controllers.md", details[^1].Text);
    }

    [Fact]
    public void Anothers_waiver_covers_neither_the_template_nor_a_pod_that_a_user_writes()
    {
        _world.Grant("user:bob");
        _world.Waiver();
        Assert.Equal("rule_denied", _world.Create(PodOf(_set), "bob").Verdict());

        _world.Documents[0] = _world.Documents[0].WithYaml("spec.match.kinds", "[pod]");
        Assert.Equal("allowed", Admit(PodOf(_set)));
        Assert.Equal("rule_denied", Admit(PodOf(Store(Privileged("ReplicaSet")))));
    }

    [Fact]
    public void A_forged_owner_does_not_lend_its_waiver_to_another_template()
    {
        _world.Waiver(ForSidecar, resource: Web);
        Assert.Equal("rule_denied", Admit(PodOf(Store(_set.With("spec.template.spec.containers.0.image", "other")))));
    }

    [Theory]
    [InlineData("expired")]
    [InlineData("revoked")]
    [InlineData("deleted")]
    public void Once_the_waiver_ends_only_the_admitted_template_keeps_its_pods(string end)
    {
        var waiver = _world.Waiver(ForSidecar);
        Assert.Equal("allowed", Admit(PodOf(_set)));
        if (end == "expired")
            _world.Now = _world.Now.AddDays(2);
        else if (end == "revoked")
            _world.Revoke(waiver);
        else
            _world.Documents.Remove(waiver);

        Assert.Equal("allowed", Admit(PodOf(_set)));
        Assert.Equal("allowed", Admit(PodOf(_set, "mesh.example/init:2")));
        Assert.Equal("rule_denied", Admit(PodOf(_set, "evil.example/init:1")));
        Assert.Equal("rule_denied", Admit(PodOf(Store(_set.With("metadata.uid", "made-again")))));
        foreach (
            var field in new[] { "spec.containers.0.image", "metadata.annotations.inject", "metadata.labels.inject" }
        )
        {
            Assert.Equal("rule_denied", Admit(PodOf(Store(_set.With("spec.template." + field, "other")))));
        }
    }

    [Fact]
    public void A_cron_jobs_later_runs_carry_on_until_its_template_changes()
    {
        var schedule = Store(Workload("CronJob"));
        string Run(string name, string image = WebImage) =>
            Admit(PodOf(Store(OwnedBy(Workload("Job", image).With("metadata.name", name), schedule))));
        var waiver = _world.Waiver(ForSidecar, resource: "k8s://eu/shop/cronjob.batch/web");
        Assert.Equal("allowed", Run("first"));
        _world.Documents.Remove(waiver);
        Assert.Equal("allowed", Run("second"));
        Store(Workload("CronJob", "other"));
        Assert.Equal("rule_denied", Run("third", "other"));
    }

    [Fact]
    public void A_running_pod_is_recorded_only_for_the_template_that_it_came_from()
    {
        InjectionRecord? RecordOf(JsonObject pod) =>
            new LiveInjections(_world.Snapshot, _world.Now, new KnownObjects(_world.Known)).Of(
                new(Kind.Pod, pod.With("metadata.namespace", "shop").Admitted())
            );
        var pod = PodOf(_set).With("metadata.creationTimestamp", "2026-01-01T00:00:00Z");
        Remember(RecordOf(pod));
        Assert.Equal("allowed", Admit(PodOf(_set)));

        Store(_set.With("metadata.creationTimestamp", "2026-02-01T00:00:00Z"));
        Assert.Null(RecordOf(pod));
        Store(_set.With("spec.template.spec.containers.0.image", "other"));
        Assert.Null(RecordOf(pod));
    }

    [Fact]
    public void A_stateful_sets_earlier_revision_excuses_its_pods_and_cannot_be_forged()
    {
        var mended = Store(Workload("StatefulSet").With("status.updateRevision", "web-new"));
        var revision = OwnedBy(
                Yaml("{apiVersion: apps/v1, kind: ControllerRevision, metadata: {name: web-old}, revision: 1}"),
                mended
            )
            .With("data.spec.template", Privileged()["spec"]!["template"]);
        var pod = OwnedBy(Privileged("Pod"), mended).With("metadata.labels.controller-revision-hash", "web-old");
        Assert.Equal("rule_denied", Admit(pod));
        Store(revision.With("metadata.ownerReferences.0.uid", "another"));
        Assert.Equal("rule_denied", Admit(pod));
        Store(revision);
        Assert.Equal("allowed", Admit(pod));
        Assert.Equal("rule_denied", Admit(pod.With("metadata.labels.controller-revision-hash", "web-new")));

        _world.Grant();
        Assert.Equal("rule_denied", _world.Create(revision).Verdict());
        Assert.Equal(
            "allowed",
            _world.Create(revision.With("data.spec.template.spec.containers.0.securityContext", null)).Verdict()
        );
        Assert.Equal("allowed", _world.Create(revision, Controller).Verdict());
    }

    private static JsonObject OwnedBy(JsonObject child, JsonObject owner) =>
        child.WithYaml(
            "metadata.ownerReferences",
            $"[{{apiVersion: {owner["apiVersion"]}, kind: {owner["kind"]}, name: {owner["metadata"]!["name"]}, uid: {owner["metadata"]!["uid"]}, controller: true}}]"
        );

    private static JsonObject PodOf(JsonObject owner, string sidecar = "mesh.example/init:1") =>
        OwnedBy(Pod(), owner)
            .With("spec", owner["spec"]!["template"]!["spec"])
            .With("metadata.labels", owner["spec"]!["template"]!["metadata"]!["labels"])
            .WithYaml(
                "spec.initContainers",
                $"[{{name: mesh, image: '{sidecar}', securityContext: {{privileged: true}}}}]"
            );

    private JsonObject Store(JsonObject content)
    {
        var name = content["metadata"]!["name"].Text()!;
        content = content.With("metadata.uid", content["metadata"]!["uid"].Text() ?? $"{content["kind"]}-{name}");
        _world.Known[new(Kind.Of(content.ToElement()), "shop", name)] = content.Admitted();
        return content;
    }

    private string Admit(JsonObject pod)
    {
        var decision = _world.Create(pod, Controller);
        Remember(decision.Allowed ? decision.Injections : null);
        return decision.Verdict();
    }

    private void Remember(InjectionRecord? record)
    {
        if (record is not null)
            _world.Known[InjectionRecord.KeyOf(record.Uid)] = record.ToJson().ToElement();
    }
}

using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Engine.Tests.Decisions;

public class OwnerTests
{
    private const string Controller = Requests.ControllerPrefix + "replicaset-controller";

    private static readonly JsonObject Child = Privileged("Pod")
        .WithYaml(
            "metadata.ownerReferences",
            "[{apiVersion: apps/v1, kind: ReplicaSet, name: web, uid: one, controller: true}]"
        );

    private readonly World _world = new World().Set("protect", "[]");

    public OwnerTests() =>
        _world.Known[new(Kind.ReplicaSet, "shop", "web")] = Privileged("ReplicaSet")
            .With("metadata.uid", "one")
            .Admitted();

    [Theory]
    [InlineData("{}", "allowed")]
    [InlineData("{kinds: [pod, deployment.apps]}", "allowed")]
    [InlineData("{kinds: [pod]}", "rule_denied")]
    public void A_child_is_excused_only_by_a_rule_that_reports_its_owner_too(string match, string verdict)
    {
        _world.Rule("privileged", Yaml(NoPrivileged).WithYaml("match", match).ToText());
        Assert.Equal(verdict, _world.Create(Child, Controller).Verdict());
        Assert.Equal("rule_denied", _world.Create(Child, Controller).Findings.Single().Code);
    }

    [Fact]
    public void An_injected_sidecar_a_forged_reference_and_a_replaced_owner_still_deny()
    {
        _world.Rule("privileged", NoPrivileged);
        var injected = _world.Create(
            Child.WithYaml("spec.containers.1", "{name: sidecar, image: s, securityContext: {privileged: true}}"),
            Controller
        );
        Assert.Equal(
            "container sidecar",
            injected.Findings.Single(finding => finding.Severity == Severity.Error).About
        );
        Assert.Equal("rule_denied", _world.Create(Child).Verdict());
        Assert.Equal("rule_denied", _world.Create(Child, Requests.ControllerPrefix + "job-controller").Verdict());
        Assert.Equal(
            "rule_denied",
            _world.Create(Child.With("metadata.ownerReferences.0.uid", "two"), Controller).Verdict()
        );
    }

    [Fact]
    public void A_rule_that_asks_for_the_requests_kind_cannot_be_dodged_through_an_owner()
    {
        _world.Rule(
            "privileged",
            Yaml(NoPrivileged)
                .With("deny.0.when", "request.kind.kind == 'Pod' && container.securityContext.privileged")
                .ToText()
        );
        Assert.Equal(
            ("allowed", "rule_denied"),
            (_world.Create(Privileged("ReplicaSet")).Verdict(), _world.Create(Child, Controller).Verdict())
        );
    }

    [Theory]
    [InlineData("containers.exists(c, c.?securityContext.?privileged.orValue(false))", true, "rule_denied")]
    [InlineData("containers.exists(c, c.?securityContext.?privileged.orValue(false))", false, "allowed")]
    [InlineData("podSpec.dnsPolicy == 'ClusterFirst'", true, "allowed")]
    public void An_added_container_cannot_hide_behind_an_older_finding_of_the_whole_pod(
        string when,
        bool privileged,
        string verdict
    )
    {
        _world.Rule("whole", $$"""{deny: [{when: "{{when}}"}]}""");
        var added = $"{{name: added, image: s, securityContext: {{privileged: {privileged}}}}}";
        Assert.Equal(verdict, _world.Create(Child.WithYaml("spec.containers.1", added), Controller).Verdict());
        Assert.Equal(
            verdict,
            _world
                .Update(
                    Child,
                    Child.WithYaml("spec.ephemeralContainers", $"[{added}]"),
                    subResource: "ephemeralcontainers"
                )
                .Verdict()
        );
    }

    [Fact]
    public void The_owner_is_looked_up_only_when_there_is_a_violation()
    {
        _world.Rule("privileged", NoPrivileged);
        var facts = new Unreachable();
        Assert.True(
            _world
                .Decide(
                    Requests.Write(Child.With("spec.containers.0.securityContext", null), null, new(Controller, [])),
                    facts
                )
                .Allowed
        );
        Assert.Equal(0, facts.Lookups);
        Assert.Contains(
            "the server is down",
            _world.Decide(Requests.Write(Child, null, new(Controller, [])), facts).Findings.Single().Details[0].Text
        );
        Assert.Equal("rule_error", _world.Decide(Requests.Scale(1, 2), facts).Verdict());
    }

    [Fact]
    public void A_rollout_that_reaches_its_owners_violation_goes_on()
    {
        _world.Rule("small", "{match: {kinds: [deployment, replicaset]}, deny: [{when: object.spec.replicas > 10}]}");
        _world.Known[new(Kind.Deployment, "shop", "web")] = Deployment(20).With("metadata.uid", "d").Admitted();
        var set = Workload("ReplicaSet")
            .WithYaml(
                "metadata.ownerReferences",
                "[{apiVersion: apps/v1, kind: Deployment, name: web, uid: d, controller: true}]"
            );
        Assert.Equal(
            "allowed",
            _world
                .Update(
                    set.With("spec.replicas", 5),
                    set.With("spec.replicas", 15),
                    Requests.ControllerPrefix + "deployment-controller"
                )
                .Verdict()
        );
    }

    [Fact]
    public void A_template_on_the_hosts_network_shows_the_host_ports_that_its_pods_will_get()
    {
        _world.Rule(
            "ports",
            "{deny: [{forEach: containers, when: 'container.ports.exists(port, has(port.hostPort))'}]}"
        );
        var spec = Yaml("{hostNetwork: true, containers: [{name: app, image: a, ports: [{containerPort: 9100}]}]}");
        Assert.Equal("rule_denied", _world.Create(Wrap("DaemonSet", "web", spec)).Verdict());
    }

    [Fact]
    public void An_eviction_is_a_deletion()
    {
        _world.Known[new(Kind.Pod, "shop", "web")] = Privileged("Pod").Admitted();
        _world.Rule("privileged", NoPrivileged);
        var eviction = Requests.Sub(Kind.Pod, "eviction", Operation.Create);
        Assert.Equal("allowed", _world.Decide(eviction).Verdict());
        _world.Rule("keep", "{match: {operations: [DELETE]}, deny: [{when: \"oldObject.metadata.name == 'web'\"}]}");
        Assert.Equal("rule_denied", _world.Decide(eviction).Verdict());
    }

    private sealed class Unreachable : IFacts
    {
        public int Lookups { get; private set; }

        public string? CannotCount => null;

        public bool KeepsCount => true;

        public long UsesOf(Digest grantRef) => 0;

        public LookupResult Find(ObjectKey key)
        {
            Lookups++;
            return new(default, "the server is down");
        }
    }
}

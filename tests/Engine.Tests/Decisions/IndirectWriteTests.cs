using PolicyGate.Engine.Decisions;
using PolicyGate.Kubernetes.ControlPlane;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Engine.Tests.Decisions;

public class IndirectWriteTests
{
    private static readonly JsonObject Owned = Deployment()
        .WithYaml("metadata.ownerReferences", "[{apiVersion: v1, kind: ConfigMap, name: none, uid: u}]");

    private readonly World _world = new();

    [Fact]
    public void An_owner_that_comes_through_status_is_a_deletion()
    {
        Assert.Equal("allowed", Status(Owned).Verdict());
        _world.Set("protect.0.actions", "[deploy:delete]");
        Assert.Equal("no_grant", Status(Owned).Verdict());
        _world.Grant("user:bob", action: "deploy:delete");
        Assert.Equal("allowed", Status(Owned).Verdict());
    }

    [Fact]
    public void An_annotation_that_comes_through_status_needs_a_grant_and_meets_the_rules()
    {
        _world.Set("protect.0.annotations", "[mode]");
        Assert.Equal("no_grant", Status(Deployment().Annotated("mode", "open")).Verdict());
        _world.Grant("user:bob");
        _world.Rule("closed", "{deny: [{when: \"object.metadata.?annotations.?mode.orValue('') == 'open'\"}]}");
        Assert.Equal("rule_denied", Status(Deployment().Annotated("mode", "open")).Verdict());
    }

    [Fact]
    public void Any_other_status_is_of_no_concern_and_leaves_no_receipt()
    {
        _world.Set("protect.0.actions", "[deploy:delete]").Rule("never", "{deny: [{when: 'true'}]}");
        Assert.All(
            [Deployment().WithYaml("status", "{replicas: 1}"), Deployment().Annotated("note", "a")],
            next => Assert.Equal((Basis.Unconcerned, true), (Status(next).Basis, Status(next).Findings.IsEmpty))
        );
    }

    [Theory]
    [InlineData("system:kube-scheduler", "allowed")]
    [InlineData("volcano", "allowed")]
    [InlineData("queue", "allowed")]
    [InlineData("alice", "allowed")]
    [InlineData("bob", "no_grant")]
    [InlineData(Requests.ControllerPrefix + "job-controller", "no_grant")]
    public void Binding_a_pod_needs_a_grant_unless_a_scheduler_does_it(string user, string verdict)
    {
        _world
            .Set("schedulers", "[volcano]")
            .Set("controllers", "[{user: queue, owners: [Job], writes: [Pod]}]")
            .Grant();
        Assert.All(Bindings(user), request => Assert.Equal(verdict, _world.Decide(request).Verdict()));
    }

    [Fact]
    public void A_named_scheduler_may_do_nothing_else() =>
        Assert.Equal("no_grant", _world.Set("schedulers", "[volcano]").Create(Pod(), "volcano").Verdict());

    [Fact]
    public void An_enforcer_that_has_no_policy_yet_stops_neither_scheduling_nor_status()
    {
        Request Writing(JsonObject next) => Requests.Write(next, Deployment(), new("bob", []), subResource: "status");
        Assert.All(
            [.. Bindings("system:kube-scheduler"), Writing(Deployment())],
            (Request request) => Assert.True(Gate.WithoutPolicy(request).Allowed)
        );
        Assert.All(
            [.. Bindings("bob"), Writing(Owned)],
            (Request request) => Assert.False(Gate.WithoutPolicy(request).Allowed)
        );
    }

    private static Request[] Bindings(string user) =>
        [
            Requests.Sub(Kind.Pod, "binding", Operation.Create, user: user),
            Requests.Sub(IndirectWrites.BindingKind, "", Operation.Create, user: user),
        ];

    private Decision Status(JsonObject next) => _world.Update(Deployment(), next, "bob", "status");
}

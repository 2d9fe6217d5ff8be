using PolicyGate.Authority.Actions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Engine.Tests.Decisions;

public class AnnotationTests
{
    private const string Rollback = "deprecated.deployment.rollback.to";

    private readonly World _world = new World().Set(
        "protect.1",
        "{namespaces: [shop], kinds: [Ingress, ServiceAccount, Service],"
            + " annotations: ['*.ingress.kubernetes.io/*', eks.amazonaws.com/role-arn]}"
    );

    [Theory]
    [InlineData("autoscaling/v1 HorizontalPodAutoscaler", "autoscaling.alpha.kubernetes.io/metrics", true)]
    [InlineData("autoscaling/v1 HorizontalPodAutoscaler", "autoscaling.alpha.kubernetes.io/behavior", true)]
    [InlineData("autoscaling/v1 HorizontalPodAutoscaler", "autoscaling.alpha.kubernetes.io/conditions", false)]
    [InlineData("v1 Pod", "container.apparmor.security.beta.kubernetes.io/app", true)]
    [InlineData("v1 Pod", "seccomp.security.alpha.kubernetes.io/pod", true)]
    [InlineData("v1 Pod", "controller.kubernetes.io/pod-deletion-cost", false)]
    [InlineData("v1 Pod", "eks.amazonaws.com/role-arn", false)]
    [InlineData("v1 Service", "service.beta.kubernetes.io/load-balancer-source-ranges", true)]
    [InlineData("v1 ServiceAccount", "eks.amazonaws.com/role-arn", true)]
    [InlineData("v1 ServiceAccount", "eks.amazonaws.com/role-arn-2", false)]
    [InlineData("networking.k8s.io/v1 Ingress", "nginx.ingress.kubernetes.io/auth-url", true)]
    [InlineData("networking.k8s.io/v1 Ingress", "kubernetes.io/ingress.class", true)]
    [InlineData("networking.k8s.io/v1 Ingress", "owner", false)]
    public void Adding_changing_or_removing_configuration_needs_a_grant(string type, string name, bool isContent)
    {
        var bare = type.Split(' ') switch
        {
            [_, "Pod"] => Pod(),
            [_, "HorizontalPodAutoscaler"] => Autoscaler(3),
            var parts => Yaml($"{{apiVersion: {parts[0]}, kind: {parts[1]}, metadata: {{name: web}}}}"),
        };
        var (one, other) = (bare.Annotated(name, "a"), bare.Annotated(name, "b"));
        _world.Grant();
        foreach (var (old, next) in new[] { (bare, one), (one, other), (one, bare) })
        {
            Assert.Equal(isContent ? "no_grant" : "allowed", _world.Update(old, next, "bob").Verdict());
            Assert.Equal("allowed", _world.Update(old, next).Verdict());
        }

        Assert.Equal("allowed", _world.Update(one, one.With("metadata.labels.a", "b"), "bob").Verdict());
    }

    [Theory]
    [InlineData("deployment.kubernetes.io/revision", "allowed")]
    [InlineData("kubectl.kubernetes.io/last-applied-configuration", "allowed")]
    [InlineData("policygate.dev/presentation", "allowed")]
    [InlineData("anything", "no_grant")]
    public void No_pattern_covers_what_tools_note_on_an_object(string name, string verdict)
    {
        _world.Set("protect.0.annotations", "['*']");
        Assert.Equal(verdict, _world.Update(Deployment(), Deployment().Annotated(name, "2"), "bob").Verdict());
    }

    [Theory]
    [InlineData("deployment.kubernetes.io/revision", "cannot be content")]
    [InlineData("a(b|c)", "expected an annotation's name")]
    public void A_pattern_that_could_never_count_is_refused(string pattern, string problem) =>
        Assert.Contains(
            problem,
            DocumentTypes
                .Read(_world.Policy.With("spec.protect.0.annotations", new JsonArray(pattern)).ToElement())
                .Problems[0]
                .ToString()
        );

    [Fact]
    public void Ordering_a_rollback_is_an_update_and_its_controller_may_then_carry_it_out()
    {
        const string Controller = Requests.ControllerPrefix + "deployment-controller";
        var (ordered, earlier) = (Deployment().Annotated(Rollback, "1"), Deployment(1, "web:0"));
        var denied = _world.Update(Deployment(), ordered, "bob");
        Assert.Equal(("no_grant", Verb.Update), (denied.Verdict(), denied.Actions.Single().Verb));
        Assert.Equal("allowed", _world.Update(ordered, earlier, Controller).Verdict());
        Assert.Equal("no_grant", _world.Update(Deployment(), earlier, Controller).Verdict());
        Assert.Equal("no_grant", _world.Update(ordered, earlier, "bob").Verdict());
        Assert.Equal("allowed", _world.Update(ordered, Deployment(), "bob").Verdict());
    }

    [Fact]
    public void Pausing_needs_no_grant_even_where_deleting_does_and_resuming_needs_one()
    {
        _world.Set("protect.0.actions", "[deploy:delete]").Rule("privileged", NoPrivileged);
        var paused = Privileged().With("spec.paused", true);
        Assert.Equal("allowed", _world.Update(Privileged(), paused, "bob").Verdict());
        Assert.Equal("no_grant rule_denied", _world.Update(paused, Privileged(), "bob").Verdict());
        Assert.Equal("no_grant", _world.Update(Privileged(), Deployment().With("spec.paused", true), "bob").Verdict());
    }
}

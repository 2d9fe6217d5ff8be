using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Operator.Registration;

namespace PolicyGate.EndToEnd.Tests.Parts;

public class InterceptionTests
{
    private readonly World _world = new();

    [Theory]
    [InlineData("[]", "")]
    [InlineData(
        "[{namespaces: [a], kinds: [deployment]}]",
        "CREATE apps deployments replicasets; UPDATE apps deployments deployments/scale replicasets replicasets/scale; HPA"
    )]
    [InlineData(
        "[{namespaces: [a], kinds: [policy.example.org], actions: [deploy:delete]}]",
        "HPA; CREATE example.org policies; UPDATE example.org policies policies/scale; DELETE example.org policies"
    )]
    public void Only_what_the_policy_concerns_is_intercepted(string protect, string expected)
    {
        var rules = new Interception(_world.Set("protect", protect).Snapshot)
            .Rules(BuiltInKinds.Plural)
            .ToElement()
            .Items();
        Assert.Equal(
            expected.Replace(
                "HPA",
                "CREATE autoscaling horizontalpodautoscalers; UPDATE autoscaling horizontalpodautoscalers"
            ),
            string.Join(
                "; ",
                rules.Select(rule =>
                    string.Join(
                        ' ',
                        [
                            .. rule.At("operations").Texts(),
                            .. rule.At("apiGroups").Texts(),
                            .. rule.At("resources").Texts(),
                        ]
                    )
                )
            )
        );
    }

    [Fact]
    public void A_rule_with_default_kinds_intercepts_custom_workloads_and_only_a_listed_owners_scale()
    {
        _world.Set("protect", "[]").Set("controllers", "[{user: a, owners: [fleet.example.org], writes: [Pod]}]");
        _world.Rule("privileged", NoPrivileged);
        var interception = new Interception(_world.Snapshot);
        var resources = interception
            .Rules(BuiltInKinds.Plural)
            .ToElement()
            .Items()
            .SelectMany(rule => rule.At("resources").Texts());
        Assert.Superset(
            new HashSet<string> { "rollouts", "jobsets", "scaledjobs", "fleets", "fleets/scale" },
            resources.ToHashSet()
        );
        Assert.DoesNotContain("rollouts/scale", resources);
        Assert.Equal(
            ["fleet.example.org"],
            interception.Kinds.Where(kind => !BuiltInKinds.IsBuiltIn(kind)).Select(kind => $"{kind}")
        );
    }

    [Fact]
    public void Every_gated_way_into_a_pod_is_intercepted()
    {
        var rules = new Interception(_world.Set("protect.0.actions", "[deploy:delete, access:exec]").Snapshot)
            .Rules(BuiltInKinds.Plural)
            .ToText();
        Assert.All(
            ["ephemeralcontainers", "resize", "eviction", "exec", "attach", "portforward"],
            name => Assert.Contains($"\"pods/{name}\"", rules)
        );
        Assert.Contains("controllerrevisions", rules);
    }
}

using static PolicyGate.Fixtures.NativeObjects;
using static PolicyGate.Rules.Tests.Offline;

namespace PolicyGate.Rules.Tests;

public class NativeVersionTests
{
    private static readonly JsonObject Mouse = Yaml("{apiVersion: x.example/v1, kind: Mouse, metadata: {name: m}}");

    [Theory]
    [InlineData("resourceRules", "skipped")]
    [InlineData("excludeResourceRules", "denied rule_denied")]
    public void A_rule_for_a_version_that_is_not_served_does_nothing(string list, string verdict) =>
        Assert.Equal(
            verdict,
            Verdict(
                Deployment(),
                NativePolicyOf("false").With("spec.matchConstraints." + list, Rules("apps", "v1beta1")),
                Binding()
            )
        );

    [Theory]
    [InlineData(
        "v1",
        "{targetCPUUtilizationPercentage: 95}",
        "v2",
        "spec.metrics[0].resource.target.averageUtilization == 95"
    )]
    [InlineData("v1", "{}", "v2", "spec.metrics[0].resource.target.averageUtilization == 80")]
    [InlineData(
        "v2",
        "{metrics: [{type: Resource, resource: {name: cpu, target: {type: Utilization, averageUtilization: 95}}}]}",
        "v1",
        "spec.targetCPUUtilizationPercentage == 95"
    )]
    public void An_autoscaler_is_converted_unless_the_match_is_exact(
        string written,
        string spec,
        string wanted,
        string test
    )
    {
        var scaler = Autoscaler(3)
            .With("apiVersion", "autoscaling/" + written)
            .WithYaml("spec", spec)
            .With("spec.maxReplicas", 3);
        var policy = For(
            "autoscaling",
            wanted,
            $"object.{test} && request.kind.version == '{wanted}' && request.requestKind.version == '{written}'"
        );

        Assert.Equal("allowed", Verdict(scaler, policy, Binding()));
        Assert.Equal("skipped", Verdict(scaler, policy.With("spec.matchConstraints.matchPolicy", "Exact"), Binding()));
    }

    [Fact]
    public void An_event_is_seen_in_the_other_group() =>
        Assert.Equal(
            "allowed",
            Verdict(
                Yaml("{apiVersion: events.k8s.io/v1, kind: Event, metadata: {name: e}, note: hello}"),
                For("", "v1", "object.message == 'hello' && object.apiVersion == 'v1'"),
                Binding()
            )
        );

    [Theory]
    [InlineData("None", true, "object.apiVersion == 'x.example/v2'", "allowed")]
    [InlineData("None", false, "false", "skipped")]
    [InlineData("Webhook", true, "has(object.spec)", "undecided")]
    [InlineData("Webhook", true, "request.name == 'm'", "allowed")]
    [InlineData(null, true, "!has(object.spec)", "undecided")]
    public void A_custom_kind_is_converted_as_its_definition_says(
        string? strategy,
        bool isServed,
        string test,
        string verdict
    )
    {
        JsonObject[] files =
        [
            For("x.example", "v2", test),
            Binding(),
            .. strategy is null ? [] : new[] { Definition(strategy, isServed) },
        ];
        Assert.Equal(verdict, Check(Mouse, files).IsUndecided ? "undecided" : Verdict(Mouse, files));
    }

    [Fact]
    public void A_version_that_may_not_be_served_excludes_nothing() =>
        Assert.False(
            Check(
                Mouse,
                [
                    For("*", "*", "false").With("spec.matchConstraints.excludeResourceRules", Rules("x.example", "v2")),
                    Binding(),
                ]
            ).Allowed
        );

    [Theory]
    [InlineData("{apiVersion: v2, kind: ConfigMap}", "Fail", "rule_error")]
    [InlineData("{apiVersion: v1, kind: ConfigMapp}", "Fail", "rule_error")]
    [InlineData("{apiVersion: x.example/v2, kind: Mouse}", "Fail", "rule_error")]
    [InlineData("{apiVersion: x.example/v1, kind: Mouse}", "Fail", null)]
    [InlineData("{apiVersion: y.example/v1, kind: Mouse}", "Fail", "undecided")]
    [InlineData("{apiVersion: y.example/v1, kind: Mouse}", "Ignore", null)]
    public void A_param_kind_that_is_not_served_denies_even_where_no_binding_matches(
        string kind,
        string failures,
        string? code
    )
    {
        var policy = NativePolicyOf("true").WithYaml("spec.paramKind", kind).With("spec.failurePolicy", failures);
        var elsewhere = Binding("[Audit]").With("spec.matchResources.resourceRules", Rules("batch", "v1"));

        var result = Check(Deployment(), [policy, elsewhere, Definition("None", isServed: false)]);

        Assert.Equal((code is null, code), (result.Allowed, result.Findings.SingleOrDefault()?.Finding.Code));
    }

    [Fact]
    public void Parameters_are_read_in_the_version_of_the_param_kind() =>
        Assert.Equal(
            "allowed",
            Verdict(
                Deployment(),
                NativePolicyOf("params.apiVersion == 'x.example/v2'")
                    .WithYaml("spec.paramKind", "{apiVersion: x.example/v2, kind: Mouse}"),
                Binding(paramRef: "{name: m}"),
                Definition("None", isServed: true),
                Mouse
            )
        );

    private static JsonNode Rules(string group, string version) =>
        YamlValue($"[{{apiGroups: ['{group}'], apiVersions: ['{version}'], operations: ['*'], resources: ['*']}}]")!;

    private static JsonObject For(string group, string version, string test) =>
        NativePolicyOf(test).With("spec.matchConstraints.resourceRules", Rules(group, version));

    private static JsonObject Definition(string strategy, bool isServed) =>
        Yaml(
                """
                {apiVersion: apiextensions.k8s.io/v1, kind: CustomResourceDefinition, metadata: {name: mice.x.example},
                 spec: {group: x.example, scope: Namespaced, names: {kind: Mouse, plural: mice},
                        versions: [{name: v1, served: true, storage: true}, {name: v2}]}}
                """
            )
            .With("spec.versions.1.served", isServed)
            .With("spec.conversion.strategy", strategy);
}

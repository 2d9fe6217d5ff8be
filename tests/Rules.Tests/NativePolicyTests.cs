using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;
using static PolicyGate.Fixtures.NativeObjects;
using static PolicyGate.Rules.Tests.Offline;

namespace PolicyGate.Rules.Tests;

public class NativePolicyTests
{
    private const string Rule = "resourceRules.0.";

    private static readonly JsonObject Shop = Yaml(
        "{apiVersion: v1, kind: Namespace, metadata: {name: shop, labels: {tier: prod}}}"
    );
    private static readonly JsonObject Large = Deployment(5).With("metadata.labels.team", "a");
    private static readonly JsonObject DeniesAll = NativePolicyOf("false")
        .WithYaml("spec.matchConstraints.resourceRules", Everything);

    [Theory]
    [InlineData("v1")]
    [InlineData("v1beta1")]
    public void A_failed_validation_is_reported_under_the_policys_name_at_the_offending_line(string version)
    {
        var policy = LimitPolicy()
            .With("apiVersion", "admissionregistration.k8s.io/" + version)
            .With("spec.validations.0.reason", "Forbidden");
        JsonObject[] files = [policy, Binding(paramRef: "{name: limit}"), Limit("limit", "shop", 3)];
        var (finding, line) = Check(Large, files).Findings.Single();
        Assert.Equal(
            "rule_denied (small, binding everywhere): failed expression: object.spec.replicas <= int(params.data.most)",
            finding.Headline
        );
        Assert.Equal(["configmap/limit", "Forbidden"], finding.Details.Select(detail => detail.Text));
        Assert.Equal("  replicas: 5", YamlWriter.Write(Large).Split('\n')[line - 1]);
        Assert.Equal("allowed", Verdict(Deployment(3), files));
    }

    [Fact]
    public void A_policy_or_binding_on_its_own_does_nothing() =>
        Assert.All(
            [NativePolicyOf(), Binding()],
            alone =>
            {
                Assert.Equal("skipped", Verdict(Large, alone));
                Assert.Contains("does nothing", Load(alone).Native.Idle.Single().Message);
            }
        );

    [Theory]
    [InlineData(Rule + "apiGroups", "['']", false)]
    [InlineData(Rule + "operations", "[UPDATE, DELETE]", false)]
    [InlineData(Rule + "resources", "['*']", true)]
    [InlineData(Rule + "resources", "['*/*']", true)]
    [InlineData(Rule + "resources", "[deployments/*]", true)]
    [InlineData(Rule + "resources", "[deployments/scale, deployment]", false)]
    [InlineData(Rule + "resourceNames", "[web]", true)]
    [InlineData(Rule + "resourceNames", "[other]", false)]
    [InlineData(Rule + "scope", "Namespaced", true)]
    [InlineData(Rule + "scope", "Cluster", false)]
    [InlineData("excludeResourceRules", Everything, false)]
    [InlineData(
        "excludeResourceRules",
        "[{apiGroups: [apps], apiVersions: [v1], operations: ['*'], resources: ['*'], resourceNames: [other]}]",
        true
    )]
    [InlineData("namespaceSelector", "{}", true)]
    [InlineData("namespaceSelector", "{matchLabels: {tier: prod, kubernetes.io/metadata.name: shop}}", true)]
    [InlineData("namespaceSelector", "{matchExpressions: [{key: tier, operator: NotIn, values: [prod]}]}", false)]
    [InlineData("objectSelector", "{matchLabels: {team: a}}", true)]
    [InlineData("objectSelector", "{matchLabels: {app: web}}", false)]
    public void Both_the_policy_and_its_binding_must_match(string field, string value, bool matches)
    {
        var policy = NativePolicyOf().WithYaml("spec.matchConstraints." + field, value);
        var binding = Binding().With("spec.matchResources", policy["spec"]!["matchConstraints"]);
        var expected = matches ? "denied rule_denied" : "skipped";
        Assert.Equal(
            (expected, expected),
            (Verdict(Large, policy, Binding(), Shop), Verdict(Large, NativePolicyOf(), binding, Shop))
        );
    }

    [Fact]
    public void A_namespace_selector_reads_a_namespaces_own_labels_and_excludes_nothing_unknown_or_cluster_scoped()
    {
        var binding = Binding().WithYaml("spec.matchResources.namespaceSelector", "{matchLabels: {tier: dev}}");
        var role = Yaml("{apiVersion: rbac.authorization.k8s.io/v1, kind: ClusterRole, metadata: {name: r}}");
        Assert.Equal(
            [true, false, false],
            new[] { Shop, Shop.With("metadata.labels.tier", "dev"), role }.Select(each =>
                Check(each, [DeniesAll, binding, Shop]).Allowed
            )
        );
        Assert.Contains(
            "counts as selected",
            Check(Large, [DeniesAll, binding]).Findings.Single().Finding.Details.Single().Text
        );
    }

    [Fact]
    public void An_update_is_selected_by_its_earlier_labels_too_and_has_no_precedent()
    {
        var binding = Binding().WithYaml("spec.matchResources.objectSelector", "{matchLabels: {team: a}}");
        Assert.False(
            Check(
                Deployment(5),
                [NativePolicyOf("object.spec.replicas < oldObject.spec.replicas"), binding],
                old: Large
            ).Allowed
        );
    }

    [Fact]
    public void Native_policies_do_not_judge_their_own_kinds() =>
        Assert.Equal("skipped", Verdict(Binding(), DeniesAll, Binding()));

    [Fact]
    public void A_definition_gives_a_custom_kind_its_resource_name_and_scope()
    {
        var policy = NativePolicyOf("request.resource.resource != 'mice' || has(request.namespace)")
            .WithYaml(
                "spec.matchConstraints.resourceRules",
                "[{apiGroups: [x.example], apiVersions: [v1], operations: [CREATE], resources: [mice], scope: Cluster}]"
            );
        var definition = Yaml(
            """
            {apiVersion: apiextensions.k8s.io/v1, kind: CustomResourceDefinition, metadata: {name: mice.x.example},
             spec: {group: x.example, scope: Cluster, names: {kind: Mouse, plural: mice}}}
            """
        );
        Assert.Equal(
            "denied rule_denied",
            Verdict(Yaml("{apiVersion: x.example/v1, kind: Mouse, metadata: {name: m}}"), policy, Binding(), definition)
        );
    }

    [Theory]
    [InlineData("request.userInfo.username == 'alice' && request.operation == 'CREATE' && request.namespace == 'shop'")]
    [InlineData("!has(request.subResource) && request.options.kind == 'CreateOptions' && oldObject == null")]
    [InlineData("object.metadata.name.startsWith('web-') && request.name == object.metadata.name")]
    [InlineData("namespaceObject.metadata.labels.tier == 'prod' && object.spec.revisionHistoryLimit == 10")]
    [InlineData("variables.double == 10")]
    public void Expressions_see_what_the_API_server_shows_them(string expression)
    {
        var policy = NativePolicyOf(expression)
            .WithYaml(
                "spec.variables",
                """
                [{name: unread, expression: object.missing}, {name: count, expression: object.spec.replicas}, {name: double, expression: variables.count * 2}]
                """
            );
        Assert.Equal("allowed", Verdict(Large.WithYaml("metadata", "{generateName: web-}"), policy, Binding(), Shop));
    }

    [Theory]
    [InlineData("true", "namespaceObject == null", "Fail", "denied rule_denied")]
    [InlineData("!object.missing", "false", "Fail", "skipped")]
    [InlineData("!object.missing", "true", "Fail", "denied rule_error")]
    [InlineData("!object.missing", "true", "Ignore", "allowed rule_error")]
    public void A_false_match_condition_outweighs_one_that_fails(
        string first,
        string second,
        string failurePolicy,
        string verdict
    )
    {
        var policy = NativePolicyOf()
            .With("spec.failurePolicy", failurePolicy)
            .WithYaml(
                "spec.matchConditions",
                $"[{{name: a, expression: '{first}'}}, {{name: b, expression: '{second}'}}]"
            );
        Assert.Equal(verdict, Verdict(Large, policy, Binding(), Shop));
    }

    [Theory]
    [InlineData("false", "Ignore", "[Audit, Deny]", "Error")]
    [InlineData("false", "Fail", "[Audit, Warn]", "Warning")]
    [InlineData("false", "Fail", "[Audit]", "Info")]
    [InlineData("!object.missing", "Fail", "[Deny]", "Error")]
    [InlineData("!object.missing", "Fail", "[Warn]", "Warning")]
    [InlineData("!object.missing", "Ignore", "[Deny]", "Info")]
    [InlineData("namespaceObject.metadata.name == 'known only to the cluster'", "Ignore", "[Deny]", "Error")]
    [InlineData("lists.range(2000).all(a, lists.range(2000).all(b, true))", "Fail", "[Deny]", "Error")]
    public void The_failure_policy_and_the_actions_set_the_severity(
        string expression,
        string failurePolicy,
        string actions,
        string severity
    )
    {
        var result = Check(
            Large,
            [NativePolicyOf(expression).With("spec.failurePolicy", failurePolicy), Binding(actions)]
        );
        Assert.Equal(severity, result.Findings.Single().Finding.Severity.ToString());
    }

    [Theory]
    [InlineData("' has ' + string(object.spec.replicas)", "has 5")]
    [InlineData("string(object.missing)", "plain")]
    [InlineData("' '", "plain")]
    [InlineData(@"'two\nlines'", "plain")]
    [InlineData("", "plain")]
    public void An_unusable_message_expression_gives_way_to_the_message(string expression, string message)
    {
        var policy = NativePolicyOf()
            .With("spec.validations.0.message", "plain")
            .With("spec.validations.0.messageExpression", expression);
        Assert.Equal(message, Check(Large, [policy, Binding()]).Findings.Single().Finding.Message);
    }

    [Theory]
    [InlineData("'many'", "allowed audit_annotation")]
    [InlineData("null", "allowed")]
    [InlineData("''", "allowed")]
    [InlineData("string(object.missing)", "denied rule_error")]
    [InlineData("authorizer.path('/').check('get').reason()", "denied rule_error")]
    public void An_audit_annotation_is_shown_and_its_failure_denies_even_under_warn(string value, string verdict)
    {
        var policy = NativePolicyOf("true")
            .WithYaml("spec.auditAnnotations", "[{key: size}]")
            .With("spec.auditAnnotations.0.valueExpression", value);
        Assert.Equal(verdict, Verdict(Large, policy, Binding("[Warn]")));
    }

    [Theory]
    [InlineData("{name: loose}", "allowed")]
    [InlineData("{name: loose, namespace: other}", "denied rule_denied")]
    [InlineData("{name: unplaced}", "denied rule_denied")]
    [InlineData("{selector: {matchLabels: {use: limit}}}", "denied rule_denied rule_denied")]
    [InlineData("{selector: {matchLabels: {use: none}}, parameterNotFoundAction: Deny}", "denied rule_error")]
    [InlineData("{name: tight, namespace: other}", "denied rule_error")]
    [InlineData("{name: absent, parameterNotFoundAction: Allow}", "skipped")]
    [InlineData("null", "denied rule_error")]
    public void Every_parameter_object_that_a_binding_selects_must_pass(string paramRef, string verdict) =>
        Assert.Equal(
            verdict,
            Verdict(
                Large,
                LimitPolicy(),
                Binding(paramRef: paramRef),
                Limit("loose", "shop", 9),
                Limit("tight", "shop", 1),
                Limit("loose", "other", 1),
                Limit("unplaced", null, 2)
            )
        );

    [Fact]
    public void A_misconfigured_binding_denies_even_under_warn_unless_failures_are_ignored()
    {
        var binding = Binding("[Warn]", "{name: absent}");
        Assert.Equal("denied rule_error", Verdict(Large, LimitPolicy(), binding));
        Assert.Equal("allowed rule_error", Verdict(Large, LimitPolicy().With("spec.failurePolicy", "Ignore"), binding));
    }

    [Theory]
    [InlineData("v1", "ConfigMap", "{name: limit, parameterNotFoundAction: Allow}", "denied rule_error")]
    [InlineData("v1", "Node", "{name: limit, namespace: shop}", "denied rule_error")]
    [InlineData("v1", "Node", "{name: limit}", "allowed")]
    [InlineData("x.example/v1", "Limit", "{name: limit}", "allowed")]
    public void A_param_ref_must_fit_the_scope_of_its_kind(
        string apiVersion,
        string kind,
        string paramRef,
        string verdict
    )
    {
        var type = new JsonObject { ["apiVersion"] = apiVersion, ["kind"] = kind };
        var policy = DeniesAll
            .With("spec.paramKind", type)
            .With("spec.validations.0.expression", "params.metadata.name == 'limit'");
        var volume = Yaml("{apiVersion: v1, kind: PersistentVolume, metadata: {name: v}}");
        Assert.Equal(
            verdict,
            Verdict(volume, policy, Binding(paramRef: paramRef), type.With("metadata.name", "limit"))
        );
    }

    [Fact]
    public void Neither_an_exemption_nor_a_waiver_lifts_a_native_policy_and_the_gate_itself_ignores_it()
    {
        var world = new World(DateTimeOffset.UnixEpoch.AddDays(1)).Set("protect", "[]");
        var waiver = world.Waiver("{rules: ['*'], purpose: why}");
        Assert.Equal("denied rule_denied", Verdict(Large, world.Policy, waiver, NativePolicyOf(), Binding()));
        Assert.Equal(
            "denied rule_denied",
            Verdict(Large, world.Set("exempt", "{namespaces: [shop]}").Policy, NativePolicyOf(), Binding())
        );
        Assert.False(Load(NativePolicyOf("authorizer.path('/').check('get').allowed()"), Binding()).Snapshot.HasPolicy);
    }

    [Theory]
    [InlineData("spec.validations.0.expression", "objet.kind", "expression: objet", "did you mean 'object'")]
    [InlineData("spec.validations.0.expression", "params.x", "expression: params", "unknown variable")]
    [InlineData("spec.validations.0.mesage", "m", "mesage", "did you mean \"message\"")]
    [InlineData("spec.validations", "[]", "spec:", "needs validations")]
    [InlineData("spec.matchConstraints", "{}", "matchConstraints", "needs resourceRules")]
    [InlineData("kind", "ValidatingAdmissionPolcy", "kind", "did you mean")]
    [InlineData("apiVersion", "admission.k8s.io/v1", "apiVersion", "is not known")]
    public void An_unusable_policy_is_refused_at_its_line(string field, string value, string line, string cause)
    {
        var policy = NativePolicyOf().WithYaml(field, value);
        var error = Assert.Single(Assert.Throws<InputException>(() => Load(policy).Native).Errors);
        Assert.Contains(cause, error.Message);
        Assert.Contains(line, YamlWriter.Write(policy).Split('\n')[error.Line - 1]);
    }

    [Fact]
    public void Ambiguous_bindings_and_parameters_are_refused()
    {
        static string Refusal(params JsonObject[] files) =>
            Assert.Throws<InputException>(() => Load(files).Native).Message;
        Assert.Contains("both Deny and Warn", Refusal(Binding("[Deny, Warn]")));
        Assert.Contains("either a name or a selector", Refusal(Binding(paramRef: "{name: a, selector: {}}")));
        Assert.Contains("has this name", Refusal(Binding(), Binding("[Audit]")));
        Assert.Contains("has this name", Refusal(LimitPolicy(), Limit("a", "shop", 1), Limit("a", "shop", 2)));
        Assert.Equal("denied rule_denied", Verdict(Large, NativePolicyOf(), Binding(), Binding()));
    }
}

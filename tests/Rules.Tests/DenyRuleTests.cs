using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Rules.Tests;

public class DenyRuleTests
{
    private readonly World _world = new World().Set("protect", "[]");

    [Theory]
    [InlineData("containers")]
    [InlineData("initContainers")]
    [InlineData("ephemeralContainers")]
    public void One_rule_covers_every_container_of_every_workload_kind(string list)
    {
        _world.Rule("privileged", NoPrivileged);
        foreach (var kind in WorkloadKinds)
        {
            var spec = Yaml("{containers: [{name: app, image: a}]}")
                .WithYaml(list, "[{name: ok, image: a}, {name: bad, image: a, securityContext: {privileged: true}}]");
            var finding = Assert.Single(_world.Create(Wrap(kind, "web", spec)).Findings);
            Assert.Equal("rule_denied (privileged, container bad): it is privileged", finding.Headline);
            Assert.EndsWith($"spec.{list}[1].securityContext.privileged", finding.Field!.ToString());
            Assert.Equal(
                (Basis.Reviewed, "allowed"),
                (_world.Create(Workload(kind)).Basis, _world.Create(Workload(kind)).Verdict())
            );
        }
    }

    [Theory]
    [InlineData("object.spec.replicas == 1 && oldObject == null")]
    [InlineData("request.operation == 'CREATE' && request.userInfo.username == 'alice' && request.namespace == 'shop'")]
    [InlineData("request.kind.kind == 'Deployment' && request.resource.resource == 'deployments' && !request.dryRun")]
    [InlineData("namespaceObject.metadata.labels.tier == 'prod'")]
    [InlineData(
        "podSpec.dnsPolicy == 'ClusterFirst' && podMetadata.labels.app == 'web' && containers[0].name == 'app'"
    )]
    [InlineData(
        "images == [{'reference': 'nginx', 'name': 'docker.io/library/nginx', 'registry': 'docker.io', 'repository': 'library/nginx', 'tag': 'latest', 'digest': ''}]"
    )]
    [InlineData("tenant.id == 'shop' && tenant.consent == 'NotGranted' && now == timestamp('2027-01-01T00:00:00Z')")]
    public void Expressions_see_the_request_and_its_pods(string when)
    {
        _world.Known[ObjectKey.OfNamespace("shop")] = Yaml("{metadata: {labels: {tier: prod}}}").ToElement();
        _world.Rule("r", $$"""{deny: [{when: "{{when}}"}]}""");
        Assert.Equal("rule_denied", _world.Create(Deployment(image: "nginx")).Verdict());
    }

    [Theory]
    [InlineData("object.spec.missing")]
    [InlineData("'not a bool'")]
    [InlineData("namespaceObject.metadata.name == 'unknown to us'")]
    [InlineData("lists.range(1000).all(a, lists.range(1000).all(b, lists.range(1000).all(c, true))) && false")]
    public void A_rule_that_fails_to_evaluate_denies(string when)
    {
        _world.Rule("r", $$"""{deny: [{when: "{{when}}"}]}""");
        Assert.Equal("rule_error", _world.Create().Verdict());
    }

    [Fact]
    public void A_finding_points_into_the_object_even_if_something_else_was_read_last()
    {
        _world.Rule("r", "{deny: [{when: object.spec.replicas > oldObject.spec.replicas}]}");
        Assert.Equal("spec.replicas", _world.Update(Deployment(1), Deployment(2)).Findings.Single().Field?.ToString());
    }

    [Fact]
    public void Variables_are_lazy_and_may_read_earlier_ones()
    {
        _world.Rule(
            "r",
            """
            variables:
              - {name: broken, expression: object.missing}
              - {name: limit, expression: '2'}
              - {name: excess, expression: object.spec.replicas - variables.limit}
            deny:
              - {when: variables.excess > 0, messageExpression: "string(variables.excess) + ' too many'"}
              - {when: variables.excess > 1, messageExpression: variables.broken, message: far too many}
            """
        );
        Assert.Equal("allowed", _world.Create(Deployment(2)).Verdict());
        Assert.Equal(
            [("3 too many", "spec.replicas"), ("far too many", "spec.replicas")],
            _world.Create(Deployment(5)).Findings.Select(each => (each.Message, each.Field?.ToString()))
        );
    }

    [Theory]
    [InlineData("{deny: [{when: 'objet.kind == 1'}]}", "spec.deny[0].when: does not compile: 1:1:", "object")]
    [InlineData("{deny: [{when: 'container.name == 1'}]}", "does not compile", "containers")]
    [InlineData("{deny: [{when: 'true', messageExpression: '1 +'}]}", "spec.deny[0].messageExpression", "1:4")]
    [InlineData(
        "{variables: [{name: a, expression: variables.b}, {name: b, expression: '1'}], deny: [{when: 'true'}]}",
        "spec.variables[0].expression",
        "variables"
    )]
    [InlineData(
        "{variables: [{name: a, expression: '1'}, {name: a, expression: '1'}], deny: [{when: 'true'}]}",
        "spec.variables[1].name",
        "another"
    )]
    [InlineData("{deny: []}", "spec.deny", "must not be empty")]
    public void A_rule_that_does_not_compile_is_refused(string spec, string place, string hint)
    {
        var decision = _world.Create(PolicyDocument.Write("DenyRule", "r", Yaml(spec)), space: "-");
        Assert.Equal("invalid_document", decision.Verdict());
        Assert.Contains(place, decision.Findings[0].Message);
        Assert.Contains(hint, decision.Findings[0].Message);
    }

    [Theory]
    [InlineData("{kinds: [Service]}", false)]
    [InlineData("{kinds: [deployment.apps], namespaces: [shop]}", true)]
    [InlineData("{namespaces: [sh*, other]}", true)]
    [InlineData("{namespaces: [other]}", false)]
    [InlineData("{excludeNamespaces: [sh*]}", false)]
    [InlineData("{namespaceSelector: {matchLabels: {tier: prod}}}", true)]
    [InlineData("{namespaces: [shop], namespaceSelector: {matchLabels: {tier: dev}}}", false)]
    [InlineData("{objectSelector: {matchLabels: {app: web}}}", true)]
    [InlineData("{objectSelector: {matchLabels: {app: other}}}", false)]
    [InlineData("{operations: [UPDATE, DELETE]}", false)]
    public void A_rule_sees_what_its_match_names(string match, bool sees)
    {
        _world.Known[ObjectKey.OfNamespace("shop")] = Yaml("{metadata: {labels: {tier: prod}}}").ToElement();
        _world.Rule("r", $"{{match: {match}, deny: [{{when: 'true'}}]}}");
        Assert.Equal(sees ? Basis.Reviewed : Basis.Unconcerned, _world.Create().Basis);
        Assert.Equal(!sees, _world.Create().Allowed);
    }

    [Theory]
    [InlineData("Deny", "Error")]
    [InlineData("Warn", "Warning")]
    [InlineData("Audit", "Info")]
    [InlineData("OnReference", null)]
    public void Enforcement_sets_the_severity(string mode, string? severity)
    {
        _world.Set("enforcement", "Audit").Rule("r", $"{{enforcement: {mode}, deny: [{{when: 'true'}}]}}");
        Assert.Equal(severity, _world.Create().Findings.SingleOrDefault()?.Severity.ToString());
    }

    [Fact]
    public void A_grant_never_outweighs_a_rule_and_everything_is_reported_together()
    {
        _world.Set("protect", "[{namespaces: [shop]}]").Set("exempt", "{namespaces: [free]}").Grant();
        _world.Rule("privileged", NoPrivileged);
        Assert.Equal("rule_denied", _world.Create(Privileged()).Verdict());
        Assert.Equal("no_grant rule_denied", _world.Create(Privileged(), "bob").Verdict());
        Assert.Equal("allowed", _world.Create(Privileged(), space: "free").Verdict());
    }

    [Fact]
    public void Rules_apply_with_no_trust_policy()
    {
        var snapshot = Snapshot.Build([_world.Read(_world.Rule("privileged", NoPrivileged))]);
        Assert.Equal(
            "rule_denied",
            Gate.Decide(snapshot, Requests.Write(Privileged(), null, Requester.Nobody), _world.Now, KnownObjects.None)
                .Verdict()
        );
    }

    [Fact]
    public void An_update_that_starts_nothing_is_denied_only_for_what_it_introduces()
    {
        _world.Rule("privileged", NoPrivileged);
        _world.Rule("owned", "{deny: [{when: '!has(object.metadata.labels.owner)'}]}");
        var live = Privileged().With("spec.replicas", 2).WithYaml("metadata.labels", "{owner: a, tier: b}");

        var teardown = _world.Update(live, live.With("spec.replicas", 0));
        Assert.Equal((true, Severity.Warning), (teardown.Allowed, teardown.Findings.Single().Severity));
        Assert.Equal(
            "owned",
            _world
                .Update(live, live.With("metadata.labels.owner", null))
                .Findings.Single(finding => finding.Severity == Severity.Error)
                .Rule
        );
        Assert.Equal("rule_denied", _world.Update(live, live.With("spec.replicas", 3)).Verdict());
        Assert.Equal(
            "rule_denied",
            _world.Update(live, live.With("spec.template.spec.containers.0.image", "new")).Verdict()
        );
        Assert.Equal("allowed", _world.Decide(Requests.Delete(live)).Verdict());
    }

    [Fact]
    public void A_rule_cannot_be_dodged_through_the_scale_subresource()
    {
        const string Autoscaler = Requests.ControllerPrefix + "horizontal-pod-autoscaler";
        _world.Rule("small", "{deny: [{when: object.spec.replicas > 5}]}");
        _world.Known[new(Kind.Deployment, "shop", "web")] = Privileged().Admitted();
        Assert.Equal(
            ["allowed", "rule_denied", "allowed"],
            new[] { Requests.Scale(1, 5), Requests.Scale(1, 6), Requests.Scale(9, 8) }.Select(each =>
                _world.Decide(each).Verdict()
            )
        );

        _world.Rule("privileged", NoPrivileged);
        Assert.Equal(
            ("rule_denied", "allowed"),
            (_world.Decide(Requests.Scale(1, 2)).Verdict(), _world.Decide(Requests.Scale(1, 2, Autoscaler)).Verdict())
        );
    }

    [Theory]
    [InlineData("{kind: EphemeralContainers, ephemeralContainers: LIST}")]
    [InlineData(
        "{kind: Pod, spec: {containers: [{name: app, image: a, securityContext: {privileged: true}}], ephemeralContainers: LIST}}"
    )]
    public void Debugging_is_denied_only_for_the_container_that_it_adds(string form)
    {
        _world.Rule("privileged", NoPrivileged);
        _world.Known[new(Kind.Pod, "shop", "web")] = Privileged("Pod").Admitted();
        string Debug(bool privileged) =>
            _world
                .Decide(
                    Requests.Sub(
                        Kind.Pod,
                        "ephemeralcontainers",
                        Operation.Update,
                        form.Replace("LIST", $"[{{name: d, image: d, securityContext: {{privileged: {privileged}}}}}]"),
                        form.Replace("LIST", "[]")
                    )
                )
                .Verdict();
        Assert.Equal(("allowed", "rule_denied"), (Debug(false), Debug(true)));
    }

    [Fact]
    public void A_rule_about_deletions_binds_people_and_not_the_garbage_collector()
    {
        _world.Rule(
            "keep",
            "{match: {operations: [DELETE]}, deny: [{when: \"object == null && oldObject.metadata.name == 'web'\"}]}"
        );
        Assert.Equal("rule_denied", _world.Decide(Requests.Delete(Deployment())).Verdict());
        Assert.Equal(
            "allowed",
            _world.Decide(Requests.Delete(Deployment(), Requests.ControllerPrefix + "namespace-controller")).Verdict()
        );
    }

    [Theory]
    [InlineData("{}", "allowed", "bind_violated")]
    [InlineData("{kinds: [pod]}", "unenforceable_bind", "unenforceable_bind")]
    public void A_policy_ref_holds_its_grant_to_a_rule_that_no_waiver_lifts(
        string match,
        string plain,
        string privileged
    )
    {
        var rule = _world.Rule(
            "privileged",
            Yaml(NoPrivileged).With("enforcement", "OnReference").WithYaml("match", match).ToText()
        );
        _world
            .Set("protect", "[{namespaces: [shop]}]")
            .Grant(bind: $"{{policyRef: {Digest.Of(CanonicalJson.Of(rule["spec"]!))}}}");
        _world.Grant("user:bob");
        _world.Waiver("{rules: ['*'], purpose: why}");
        Assert.Equal(
            (plain, privileged, "allowed"),
            (
                _world.Create().Verdict(),
                _world.Create(Privileged()).Verdict(),
                _world.Create(Privileged(), "bob").Verdict()
            )
        );

        _world.Documents[0] = rule.With("spec.deny.0.when", "false");
        Assert.Equal("unenforceable_bind", _world.Create().Verdict());
    }
}

using PolicyGate.Formats.Findings;

namespace PolicyGate.Engine.Tests.Decisions;

public class WaiverTests
{
    private readonly World _world = new World().Set("protect", "[]");

    public WaiverTests() => _world.Rule("privileged", NoPrivileged);

    [Theory]
    [InlineData("{rules: [privileged], purpose: why}", "allowed")]
    [InlineData("{rules: ['*'], purpose: why}", "allowed")]
    [InlineData("{rules: [privileged], purpose: why, images: ['agent:1']}", "allowed")]
    [InlineData("{rules: [privileged], purpose: why, images: ['agent:2']}", "rule_denied")]
    [InlineData("{rules: [privileged], purpose: why, maxReplicas: 0}", "rule_denied")]
    [InlineData("{rules: [other], purpose: why}", "rule_denied")]
    [InlineData("{rules: [privileged]}", "rule_denied")]
    [InlineData("{purpose: why}", "rule_denied")]
    public void A_waiver_lifts_its_rules_within_its_binds(string bind, string verdict)
    {
        _world.Waiver(bind);
        Assert.Equal(verdict, _world.Create(Privileged()).Verdict());
    }

    [Fact]
    public void A_waived_finding_stays_visible_and_spends_a_use()
    {
        _world.Waiver("{rules: [privileged], purpose: devices, maxUses: 1}");
        var decision = _world.Create(Privileged());
        Assert.Equal(
            ("waived", Severity.Warning, "privileged"),
            (decision.Findings[0].Code, decision.Findings[0].Severity, decision.Findings[0].Rule)
        );
        Assert.Contains(new("purpose", "devices"), decision.Findings[0].Details);
        Assert.Single(decision.UsesToCount);
    }

    [Fact]
    public void A_waiver_is_for_its_subject_and_resource_and_ends_like_any_grant()
    {
        var waiver = _world.Waiver(resource: "k8s://eu/shop/deployment.apps/web");
        Assert.False(_world.Create(Privileged(), "bob").Allowed);
        Assert.False(_world.Create(Privileged(name: "other")).Allowed);

        _world.Now = _world.Now.AddDays(1);
        Assert.Contains("expired", _world.Create(Privileged()).Findings.Single().Details[0].Text);
        _world.Now = _world.Now.AddDays(-1);
        _world.Revoke(waiver);
        Assert.Contains("revoked", _world.Create(Privileged()).Findings.Single().Details[0].Text);
    }

    [Fact]
    public void A_waiver_is_no_deploy_grant_and_a_delegate_cannot_widen_it()
    {
        var parent = _world.Waiver("{rules: [other], purpose: why}", "lead");
        _world.Grant(bind: "{rules: ['*']}", action: "policy:waive", by: "lead", parent: parent);
        Assert.Equal(
            "no_grant rule_denied",
            _world.Set("protect", "[{namespaces: [shop]}]").Create(Privileged()).Verdict()
        );
    }

    [Fact]
    public void With_images_it_lifts_neither_other_containers_nor_findings_about_the_pod()
    {
        _world.Rule("host", "{deny: [{when: 'podSpec.?hostPID.orValue(false)'}]}");
        _world.Waiver("{rules: ['*'], purpose: why, images: [agent]}");
        var pod = Privileged("Pod")
            .With("spec.hostPID", true)
            .WithYaml("spec.containers.1", "{name: other, image: other, securityContext: {privileged: true}}");
        Assert.Equal(
            [("rule_denied", null), ("waived", "container app"), ("rule_denied", "container other")],
            _world.Create(pod).Findings.Select(each => (each.Code, each.About))
        );
    }

    [Fact]
    public void A_narrow_waiver_does_not_excuse_the_containers_that_a_spent_budget_left_unchecked()
    {
        _world.Documents.Clear();
        _world.Rule(
            "costly",
            "{deny: [{forEach: containers, when: \"container.name == 'app' ? lists.range(9999).exists(a, lists.range(9999).exists(b, false)) : true\"}]}"
        );
        _world.Waiver("{rules: [costly], purpose: why, images: [agent]}");
        Assert.Equal(
            "rule_error",
            _world.Create(Privileged("Pod").WithYaml("spec.containers.1", "{name: other, image: other}")).Verdict()
        );
    }

    [Fact]
    public void Not_even_break_glass_lifts_a_rule_that_is_not_waivable()
    {
        _world.Documents[0] = _world.Documents[0].With("spec.waivable", false);
        _world.Waiver("{rules: ['*'], purpose: why}");
        Assert.Empty(
            Assert.Single(_world.Create(Privileged()).Findings, finding => finding.Code == "rule_denied").Details
        );
    }

    [Fact]
    public void The_approvers_waiver_counts_for_the_manifest_that_was_approved()
    {
        _world.Waiver(to: "release");
        var approved = _world.Present(Privileged(), _world.Grant("release"), "release");
        Assert.Equal("allowed", _world.Create(approved, "gitops").Verdict());
        Assert.Equal(
            "rule_denied",
            _world.Create(approved.With("spec.template.spec.containers.0.image", "evil"), "gitops").Verdict()
        );
    }

    [Fact]
    public void An_anchors_images_bound_a_waiver_without_narrowing_it_to_containers()
    {
        _world
            .Set("anchors.0.bind", "{images: [registry.example/*]}")
            .Rule("host", "{deny: [{when: 'podSpec.?hostPID.orValue(false)'}]}");
        _world.Waiver("{rules: ['*'], purpose: why}");
        Assert.Equal(
            ("allowed", "rule_denied"),
            (
                _world.Create(Pod().With("spec.hostPID", true)).Verdict(),
                _world.Create(Pod("evil").With("spec.hostPID", true)).Verdict()
            )
        );
    }

    [Fact]
    public void A_denial_gives_the_command_for_the_narrowest_waiver() =>
        Assert.EndsWith(
            "policygate grant waive --key KEY --to user:alice --rule privileged --resource k8s://eu/shop/deployment.apps/web --image docker.io/library/agent:1 --for 1d --purpose WHY",
            _world.Create(Privileged()).Findings.Single().Details.Single().Text
        );
}

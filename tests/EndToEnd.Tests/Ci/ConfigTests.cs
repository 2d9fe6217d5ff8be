using PolicyGate.Manifests.Writing;

namespace PolicyGate.EndToEnd.Tests.Ci;

/// <summary>The Action with .policygate.yaml.</summary>
public sealed class ConfigTests : IDisposable
{
    private const string Config = ".policygate.yaml";
    private const string Baseline = "builtin:pod-security/baseline";

    private readonly Job _job = new();
    private readonly World _world = new(DateTimeOffset.UtcNow);

    public void Dispose() => _job.Dispose();

    [Fact]
    public async Task The_config_can_hold_every_input()
    {
        _world.Grant();
        _job.Workspace.Write("policy/trust.yaml", _world.ToYaml());
        _job.Workspace.Write("deploy/web.yaml", Deployment());
        _job.Workspace.Write(Config, "{paths: deploy, policy: policy, namespace: shop, as: alice}");
        Assert.Equal("1", (await _job.Uses("{}")).Ends(0, "allowed").Outputs["allowed"]);
        (await _job.Uses("{as: bob}")).Ends(1, "denied");
    }

    [Fact]
    public async Task A_built_in_policy_needs_no_file_in_the_trusted_commit()
    {
        _job.Workspace.Write("web.yaml", Privileged());
        await _job.Commit();
        (await _job.Uses($"{{policy: '{Baseline}', policy-ref: main}}")).Ends(1, "denied");
    }

    [Theory]
    [InlineData(Config, "policy-ref: main")]
    [InlineData("ci/options.yaml", "policy-ref: main, working-directory: ci, config: options.yaml")]
    public async Task A_pull_request_cannot_weaken_the_config_or_the_policy_that_it_names(string config, string with)
    {
        _job.Workspace.Write(config, "{paths: deploy, policy: policy, namespace: shop, as: alice}");
        _job.Workspace.Write("policy/trust.yaml", _world.ToYaml());
        await _job.Commit();
        await _job.Git("switch --create change");
        _job.Workspace.Write("deploy/web.yaml", Deployment());
        _job.Workspace.Write("policy/grant.yaml", _world.Grant());
        _job.Workspace.Write(config, "{paths: deploy, policy: policy, rules-only: true}");
        await _job.Commit();

        var step = (await _job.Uses($"{{{with}}}")).Ends(1, "denied");
        step.Log.Says("no_grant").Says($"From {config}: ");
        Assert.DoesNotContain("policy-ref/", step.Log.All + step.Summary);
    }

    [Fact]
    public async Task A_config_that_only_the_pull_request_has_is_not_read()
    {
        _job.Workspace.Write("policy/trust.yaml", _world.ToYaml());
        _job.Workspace.Write("web.yaml", Deployment());
        await _job.Commit();
        _job.Workspace.Write(Config, "{policy: policy, rules-only: true}");

        const string Inputs = "manifests: web.yaml, namespace: shop, policy-ref: main";
        (await _job.Uses($"{{{Inputs}, policy: policy}}")).Ends(1, "denied");
        (await _job.Uses($"{{{Inputs}}}")).Ends(2, "error").Log.Says($"there is no {Config} at policy-ref main");
        (await _job.Uses($"{{{Inputs}, config: {Config}}}")).Ends(2, "error").Log.Says("is no file at policy-ref main");
    }

    [Theory]
    [InlineData("policy: [policy]", "input config: \"policy\" reaches the submodule policy/shared")]
    [InlineData("policy: absent", Config + " at policy-ref:1: policy: \"absent\" is no file or folder in policy-ref")]
    public async Task A_trusted_config_whose_policy_cannot_be_read_fails_the_step(string config, string complaint)
    {
        _job.Workspace.Write(Config, config);
        _job.Workspace.Write("policy/trust.yaml", _world.ToYaml());
        await _job.Git($"update-index --add --cacheinfo 160000,{await _job.Commit()},policy/shared");
        await _job.Git("commit --message submodule");
        (await _job.Uses("{policy-ref: main}")).Ends(2, "error").Log.Says(complaint);
    }

    [Theory]
    [InlineData("", 1)]
    [InlineData("fail-on: error", 0)]
    public async Task A_strict_config_fails_on_warnings_unless_fail_on_is_given(string with, int exit)
    {
        _world.Rule("advice", "{enforcement: Warn, deny: [{when: 'true', message: think again}]}");
        _job.Workspace.Write("policy.yaml", _world.ToYaml());
        _job.Workspace.Write("web.yaml", Deployment());
        _job.Workspace.Write(Config, "{paths: web.yaml, policy: policy.yaml, rules-only: true, strict: true}");
        (await _job.Uses($"{{{with}}}")).Ends(exit, "allowed");
    }

    [Theory]
    [InlineData("")]
    [InlineData("manifests: chart")]
    public async Task The_earlier_state_is_rendered_with_the_configs_values(string with)
    {
        Assert.SkipUnless(Programs.Have("helm"), "This test needs helm.");
        _job.Workspace.Write("policy.yaml", _world.ToYaml());
        _job.Workspace.Write("chart/Chart.yaml", "{apiVersion: v2, name: web, version: 1.0.0}");
        _job.Workspace.Write(
            "chart/templates/web.yaml",
            YamlWriter.Write([Deployment(3)]).Replace("replicas: 3", "replicas: {{ .Values.count | default 1 }}")
        );
        _job.Workspace.Write("prod.yaml", "count: 3");
        _job.Workspace.Write(Config, "{paths: chart, policy: policy.yaml, namespace: shop, helm-values: prod.yaml}");
        await _job.Commit();

        var inputs = $"{{policy-ref: main, base-ref: main, {with}}}";
        (await _job.Uses(inputs)).Ends(0, "allowed").Log.Says("starts nothing new");
        _job.Workspace.Write("prod.yaml", "count: 4");
        (await _job.Uses(inputs)).Ends(1, "denied").Log.Says("deploy:scale");
    }
}

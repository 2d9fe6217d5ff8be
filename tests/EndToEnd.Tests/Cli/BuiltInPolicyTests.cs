using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Manifests;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed class BuiltInPolicyTests : IDisposable
{
    private const string Baseline = "--policy builtin:pod-security/baseline";
    private const string Restricted = "--policy builtin:pod-security/restricted";

    private readonly Scratch _scratch = new();

    public BuiltInPolicyTests() => _scratch.Write("web.yaml", Pod().With("spec.hostPID", true));

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("pod-security/baseline", "pod-security/baseline")]
    [InlineData("pod-security/restricted", "pod-security")]
    [InlineData("best-practices/pinned-images", "best-practices/pinned-images.yaml")]
    public void A_name_gives_the_rules_of_the_shipped_files(string name, string path) =>
        Assert.Equal(
            PolicySet.Load([Repository.PathOf("policies/" + path)]).Snapshot.Digest,
            PolicySet.Load(["builtin:" + name]).Snapshot.Digest
        );

    [Fact]
    public async Task Overlapping_policies_report_each_violation_once()
    {
        var alone = (await _scratch.Run($"check {Restricted} .")).Exits(1).Says("baseline-host-namespaces");
        var copy = Repository.PathOf("policies/pod-security");
        Assert.Equal(alone, await _scratch.Run($"check {Baseline} {Restricted} --policy {copy} ."));
    }

    [Fact]
    public async Task An_edited_copy_cannot_replace_a_built_in_rule()
    {
        var shipped = File.ReadAllText(
            Repository.PathOf("policies/pod-security/baseline/baseline-host-namespaces.yaml")
        );
        _scratch.Write("mine.yaml", shipped.Replace("hostPID", "hostIPC"));
        (await _scratch.Run($"check web.yaml --policy mine.yaml {Baseline}"))
            .Exits(2)
            .Says("mine.yaml:4: metadata.name: another, different DenyRule");
    }

    [Theory]
    [InlineData("restricted")]
    [InlineData("pod-security/restrcted")]
    public async Task An_unknown_name_gets_a_hint_and_the_list(string name) =>
        (await _scratch.Run($"check --policy builtin:{name}"))
            .Exits(2)
            .Says("did you mean \"builtin:pod-security/restricted\"?")
            .Says("builtin:best-practices/resource-limits");

    [Fact]
    public async Task With_no_policy_check_says_how_to_start() =>
        (await _scratch.Run("check")).Exits(2).Says(Restricted);

    [Fact]
    public async Task A_rule_with_a_placeholder_says_so() =>
        (await _scratch.Run("check --policy builtin:best-practices/allowed-registries")).Says("two example registries");

    [Fact]
    public async Task Other_commands_and_policy_tests_take_the_names()
    {
        _scratch.Write(
            "web.test.yaml",
            """
            apiVersion: policygate.dev/v1
            kind: PolicyTest
            metadata: {name: host}
            spec: {policy: [builtin:pod-security/baseline], manifests: [web.yaml], expect: [{verdict: denied}]}
            """
        );
        await _scratch.Ok($"test web.test.yaml {Restricted}");
        await _scratch.Ok("lint builtin:pod-security/restricted --strict");
        (await _scratch.Ok($"rule digest {Baseline}")).Says("baseline-privileged");
    }

    [Fact]
    public async Task A_webhook_keeps_the_built_in_rules_when_it_reloads_its_files()
    {
        _scratch.Write("policy/none.yaml", "# There are none.\n");
        using var webhook = await WebhookProcess.StartReady(_scratch, $"{Baseline} --policy policy");
        _scratch.Write("policy/none.yaml", "# There are still none.\n");
        await webhook.Daemon.Logs("Reloaded the policy");
        Assert.Equal("rule_denied", await webhook.Verdict(WebhookProcess.Review(Pod().With("spec.hostPID", true))));
    }
}

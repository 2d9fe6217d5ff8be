using PolicyGate.EndToEnd.Tests.Ci;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using static PolicyGate.Fixtures.NativeObjects;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed class ExpressionCommandTests : IDisposable
{
    private const string Asks = "object.spec.replicas <= 3 || authorizer.requestResource.check('grow').allowed()";

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task A_mistyped_rule_is_a_warning_that_fails_only_under_strict()
    {
        _scratch.Write("policy.yaml", Rule("object.metadata.?labels[?'team'] == 'a'"));
        _scratch.Write("web.yaml", Deployment().With("metadata.labels.team", "a"));

        foreach (var command in (string[])["lint policy.yaml", "check web.yaml --policy policy.yaml"])
        {
            (await _scratch.Ok(command)).Says("policy.yaml:7").Says("type_mismatch").Says("1:34: '==' cannot compare");
            (await _scratch.Run(command + " --strict")).Exits(1);
        }
    }

    [Fact]
    public async Task An_undecided_object_is_named_in_every_format_and_the_others_get_their_verdicts()
    {
        _scratch.Write("policy.yaml", NativePolicyOf(Asks), Binding());
        _scratch.Write("web.yaml", Deployment(), Deployment(5, name: "large"));
        async Task<Outcome> Check(string format) =>
            (await _scratch.Run($"check web.yaml --policy policy.yaml -o {format}")).Exits(2);

        (await Check("text")).Says("allowed  deployment.apps/web").Says("undecided  deployment.apps/large");
        Assert.Equal(
            [(true, false), (false, true)],
            (await Check("json"))
                .Json.At("results")
                .Items()
                .Select(each => (each.At("allowed").IsTrue(), each.At("undecided").IsTrue()))
        );
        (await Check("junit")).Says("<error type=\"undecided\"");
        (await Check("sarif")).Says("undecided/small").Says("\"error\"");
        (await Check("github")).Says("::error");

        var test = Yaml("{expect: [{object: deployment/large, verdict: undecided}]}");
        _scratch.Write("web.test.yaml", PolicyDocument.Write("PolicyTest", "asks", test), Deployment(5, name: "large"));
        await _scratch.Ok("test web.test.yaml --policy policy.yaml");
    }

    [Fact]
    public async Task The_action_cannot_pass_an_undecided_object()
    {
        using var job = new Job();
        job.Workspace.Write("policy.yaml", NativePolicyOf(Asks), Binding());
        job.Workspace.Write("web.yaml", Deployment(5, name: "large"));

        var step = await job.Uses("{manifests: web.yaml, policy: policy.yaml, fail-on: never}");

        step.Log.Exits(2).Says("::error file=web.yaml");
        Assert.NotEqual("allowed", step.Outputs["verdict"]);
        Assert.Contains("| **undecided** | `deployment.apps/large", step.Summary);
    }

    [Fact]
    public async Task A_webhook_without_a_cluster_denies_only_what_needs_an_answer()
    {
        _scratch.Write("policy/rule.yaml", Rule($"!({Asks})"));
        using var webhook = await WebhookProcess.StartReady(_scratch, "--policy policy");

        Assert.Equal("allowed", await webhook.Verdict(WebhookProcess.Review(Deployment())));
        Assert.Equal("rule_error", await webhook.Verdict(WebhookProcess.Review(Deployment(5))));
    }

    private static JsonObject Rule(string when) =>
        PolicyDocument.Write("DenyRule", "r", Yaml("{deny: [{}]}").With("deny.0.when", when));
}

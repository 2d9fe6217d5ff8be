using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Manifests.Writing;
using static PolicyGate.Fixtures.NativeObjects;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed class RuleCommandTests : IDisposable
{
    private const string Now = "--now 2027-01-01T00:00:00Z";

    private readonly Scratch _scratch = new();
    private readonly World _world = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public async Task Test_exits_by_whether_its_tests_pass_fail_or_cannot_run()
    {
        (await _scratch.Shell.Run(Shell.PolicyGate, ["test", Repository.PathOf("examples")]))
            .Succeeds()
            .Says(" passed, 0 failed");

        _scratch.Write("rule.yaml", _world.Rule("privileged", NoPrivileged));
        var test = PolicyDocument.Write("PolicyTest", "hopeful", Yaml("{expect: [{verdict: allowed}]}"));
        _scratch.Write("tests/web.test.yaml", test, Privileged());
        (await _scratch.Run("test tests --policy ."))
            .Exits(1)
            .Says("tests/web.test.yaml:1  failed  hopeful")
            .Says("line 7: deployment.apps/web")
            .Says("it is privileged");
        var report = (await _scratch.Run("test tests --policy rule.yaml -o json")).Exits(1).Json;
        Assert.Equal("expected allowed, and it is denied", report.At("tests")[0].At("failures")[0].Text("message"));
        (await _scratch.Run("test tests")).Exits(2).Says("tests/web.test.yaml:5: spec.policy");
    }

    [Fact]
    public async Task Lint_reports_every_problem_together_at_its_line()
    {
        _scratch.Write("policy/a.yaml", "a: [");
        _scratch.Write(
            "policy/b.yaml",
            PolicyDocument.Write("DenyRule", "typo", Yaml("{deny: [{when: objet.x}]}")),
            _world.Policy
        );
        _scratch.Write("policy/c.yaml", _world.Grant().With("spec.claim.sub", "did:k8s:user:mallory"));
        _scratch.Write("policy/d.yaml", _world.Grant(by: "stranger"));
        _scratch.Write("policy/e.yaml", NativePolicyOf("1 +"), Binding());
        var problems = (await _scratch.Run($"lint policy {Now} -o json")).Exits(1).Json.At("problems").Items().ToList();
        Assert.Equal(
            ["a invalid_document", "b invalid_document", "c bad_signature", "d untrusted_issuer", "e invalid_document"],
            problems.Select(problem =>
                $"{Path.GetFileNameWithoutExtension(problem.Text("file"))} {problem.Text("code")}"
            )
        );
        Assert.Contains("iss:", _scratch.Read("policy/d.yaml").Split('\n')[problems[3].At("line").Whole()!.Value - 1]);
    }

    [Fact]
    public async Task Lint_fails_for_a_grant_about_to_expire_only_when_strict()
    {
        _scratch.Write("policy.yaml", _world.Policy, _world.Grant());
        (await _scratch.Ok($"lint policy.yaml {Now}")).Says("warning  expiring (grant g1): It expires in 24 hours");
        (await _scratch.Run($"lint policy.yaml {Now} --strict")).Exits(1);
        (await _scratch.Ok($"lint policy.yaml {Now} --strict --expires-within 1h")).Says("0 errors, 0 warnings");
    }

    [Fact]
    public async Task Lint_warns_of_an_unbound_native_policy_and_refuses_input_with_no_policy()
    {
        (await _scratch.Ok("lint -", YamlWriter.Write(NativePolicyOf()))).Says("-:4  warning  unbound");
        (await _scratch.Run("lint -", YamlWriter.Write(Deployment()))).Exits(2).Says("no policy");
    }

    [Fact]
    public async Task A_rules_printed_digest_serves_as_a_policy_ref()
    {
        _scratch.Write("policy/rule.yaml", _world.Rule("privileged", NoPrivileged));
        var digest = (await _scratch.Ok("rule digest privileged --policy policy")).Output.Trim();
        _world.Grant(bind: $"{{policyRef: {digest}}}");
        Assert.Equal("allowed", _world.Create().Verdict());
        (await _scratch.Run("rule digest priviliged --policy policy")).Exits(2).Says("did you mean");
    }

    [Fact]
    public async Task An_export_lets_check_apply_native_policies_and_never_holds_a_secret()
    {
        var secretPolicy = LimitPolicy("{apiVersion: v1, kind: Secret}").With("metadata.name", "secret");
        var secretBinding = Binding(paramRef: "{name: limit, parameterNotFoundAction: Allow}")
            .With("metadata.name", "hidden")
            .With("spec.policyName", "secret");
        await using var server = await ListingServer.Start(
            LimitPolicy(),
            secretPolicy,
            Binding(paramRef: "{name: limit}"),
            secretBinding,
            Limit("limit", "shop", 3),
            Limit("unrelated", "shop", 1),
            Limit("limit", "shop", 1).With("kind", "Secret")
        );
        _scratch.Write("kubeconfig", server.Kubeconfig);

        (await _scratch.Ok("export --kubeconfig kubeconfig --out policy"))
            .Says("binding hidden are left out: Secrets are never exported")
            .Says("parameters: 1");
        (await _scratch.Run("check - --policy policy -n shop", YamlWriter.Write(Deployment(5))))
            .Exits(1)
            .Says("rule_denied (small, binding everywhere)");
        await _scratch.Ok("check - --policy policy -n shop", YamlWriter.Write(Deployment(3)));
    }
}

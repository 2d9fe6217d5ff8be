using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Testing;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Manifests.Tests;

public sealed class PolicyTestTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("policygate-test-");
    private readonly World _world = new();

    public PolicyTestTests()
    {
        _world.Rule("privileged", NoPrivileged);
        _world.Grant("group:devs", "{context: {extra:site: hq}}");
        Write("policy.yaml", _world.ToYaml());
        Write("good/web.yaml", YamlWriter.Write(Deployment()));
        Write("good-looking/agent.yaml", YamlWriter.Write(Privileged(name: "agent")));
        Write("service.yaml", "{apiVersion: v1, kind: Service, metadata: {name: web}}");
    }

    public void Dispose() => _folder.Delete(recursive: true);

    [Theory]
    [InlineData("{path: good, verdict: allowed, codes: []}", "")]
    [InlineData("{object: Deployment/w*, namespace: default, verdict: allowed}", "")]
    [InlineData("{object: service/web, verdict: skipped}", "")]
    [InlineData("{object: deployment.apps/agent, verdict: denied, codes: [rule_denied], rules: [privileged]}", "")]
    [InlineData(
        "{object: service/web, verdict: allowed}",
        "expected allowed, and it is skipped: no policy concerns it"
    )]
    [InlineData("{object: deployment/*, verdict: allowed}", "expected allowed, and it is denied")]
    [InlineData(
        "{object: deployment/agent, verdict: denied, codes: [no_grant]}",
        "expected the codes no_grant, and found rule_denied"
    )]
    [InlineData(
        "{object: deployment/agent, verdict: denied, rules: []}",
        "expected the rules nothing, and found privileged"
    )]
    [InlineData("{object: pod/web, verdict: allowed}", "this expectation matches no object")]
    [InlineData("{namespace: other, verdict: allowed}", "this expectation matches no object")]
    public void An_expectation_holds_for_every_object_that_it_is_about_and_needs_one(
        string expectation,
        string failure
    ) =>
        Assert.Equal(
            failure,
            Failures(
                $"manifests: [good, good-looking, service.yaml], expect: [{{path: good-looking, verdict: denied}}, {expectation}]"
            )
        );

    [Fact]
    public void A_denial_that_nothing_expects_fails() =>
        Assert.Equal(
            "it is denied, and no expectation is about it",
            Failures("manifests: [good, good-looking], expect: [{path: good, verdict: allowed}]")
        );

    [Theory]
    [InlineData("as: bob, groups: [devs], extra: {site: hq}", "allowed, codes: []")]
    [InlineData("as: bob, groups: [devs], extra: {site: hq}, now: '2028-01-01T00:00:00Z'", "denied, codes: [expired]")]
    [InlineData("as: bob", "denied, codes: [no_grant]")]
    [InlineData("as: bob, old: [good]", "allowed")]
    [InlineData("rulesOnly: true", "allowed")]
    public void A_test_sets_who_where_when_and_the_earlier_state(string setting, string verdict) =>
        Assert.Equal("", Failures($"manifests: [good], namespace: shop, {setting}, expect: [{{verdict: {verdict}}}]"));

    [Theory]
    [InlineData(
        "expect: [{verdict: denied, code: [x]}]",
        "spec.expect[0].code: unknown field; did you mean \"codes\"?"
    )]
    [InlineData("expect: [{verdict: deny}]", "spec.expect[0].verdict")]
    [InlineData("expect: [{object: web, verdict: denied}]", "expected KIND/NAME")]
    [InlineData("expect: []", "spec.expect: must not be empty")]
    [InlineData("manifests: [gone], expect: [{verdict: denied}]", "spec.manifests[0]: no such file or folder")]
    [InlineData("as: 'group:devs', expect: [{verdict: denied}]", "spec.as")]
    public void A_malformed_test_is_refused_at_its_line(string spec, string cause)
    {
        var error = Assert.Single(Assert.Throws<InputException>(() => Failures(spec)).Errors);
        Assert.Equal(("one.test.yaml", 4), (Path.GetFileName(error.File), error.Line));
        Assert.Contains(cause, error.Message);
    }

    [Fact]
    public void A_folder_or_a_test_file_without_a_test_is_refused()
    {
        Assert.Contains("holds no test", Assert.Throws<InputException>(Run).Message);
        Write("one.test.yaml", YamlWriter.Write(Deployment()));
        Assert.Contains("holds no PolicyTest", Assert.Throws<InputException>(Run).Message);
    }

    private void Write(string name, string text) => AtomicFile.Write(Path.Combine(_folder.FullName, name), text);

    private List<TestOutcome> Run() => new TestRun([], _world.Now).Run([_folder.FullName]);

    private string Failures(string spec)
    {
        Write(
            "one.test.yaml",
            $"apiVersion: policygate.dev/v1\nkind: PolicyTest\nmetadata: {{name: one}}\nspec: {{policy: [policy.yaml], {spec}}}"
        );
        return string.Join('\n', Run().Single().Failures.Select(failure => failure.Message));
    }
}

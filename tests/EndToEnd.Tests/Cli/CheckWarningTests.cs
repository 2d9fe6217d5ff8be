using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.EndToEnd.Tests.Cli;

public sealed class CheckWarningTests : IDisposable
{
    private const string Check = "check web.yaml --policy rule.yaml";

    private readonly Scratch _scratch = new();

    public CheckWarningTests()
    {
        _scratch.Write("web.yaml", Privileged().With("apiVersion", "v1"));
        _scratch.Write(
            "rule.yaml",
            PolicyDocument.Write("DenyRule", "pods", Yaml(NoPrivileged).WithYaml("match.kinds", "[Pod]"))
        );
    }

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("text")]
    [InlineData("json")]
    [InlineData("sarif")]
    [InlineData("junit")]
    [InlineData("github")]
    public async Task Each_format_has_the_warnings_about_the_policy_and_about_a_skipped_object(string format)
    {
        var outcome = await _scratch.Ok($"{Check} -o {format}");
        var shown = format == "text" ? outcome.Error : outcome.Output;
        Assert.All(["rule.yaml", "not_enforced", "web.yaml", "unknown_kind"], text => Assert.Contains(text, shown));
    }

    [Fact]
    public async Task They_fail_only_under_strict()
    {
        var report = (await _scratch.Run($"{Check} --strict -o json")).Exits(1).Says("2 warnings").Json;
        Assert.Equal(
            [("rule.yaml", "not_enforced"), ("web.yaml", "unknown_kind")],
            report.At("warnings").Items().Select(warning => (warning.Text("file"), warning.Text("code")))
        );
        Assert.Equal("k8s://-/default/deployment/web", report.At("skipped")[0].Text("resource"));
        (await _scratch.Ok("lint rule.yaml")).Says("1 warning");
        (await _scratch.Run("lint rule.yaml --strict")).Exits(1);
    }
}

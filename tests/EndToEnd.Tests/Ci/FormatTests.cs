using System.Xml.Linq;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.EndToEnd.Tests.Ci;

public sealed class FormatTests : IDisposable
{
    private readonly Job _job = new();

    public FormatTests()
    {
        var world = new World(DateTimeOffset.UtcNow);
        world.Grant(bind: "{maxReplicas: 5}");
        world.Rule(
            "advice",
            "{enforcement: Warn, deny: [{when: 'true', messageExpression: \"'<see> [this](link) {0} \\\\x01\\\\uffff'\"}]}"
        );
        _job.Workspace.Write("policy.yaml", world.ToYaml());
        _job.Workspace.Write("my deploy/web.yaml", Deployment(12), Deployment(name: "small"));
    }

    public void Dispose() => _job.Dispose();

    [Fact]
    public async Task Sarif_has_each_finding_with_its_rule_and_place()
    {
        var log = (await Check("sarif")).Json;
        var results = log.At("runs")[0].At("results").Items().OrderBy(result => result.Text("ruleId")).ToList();
        Assert.Equal(
            [("bind_violated", "error"), ("rule_denied/advice", "warning"), ("rule_denied/advice", "warning")],
            results.Select(result => (result.Text("ruleId"), result.Text("level")))
        );
        Assert.Equal(
            """{"artifactLocation":{"uri":"my%20deploy/web.yaml"},"region":{"startLine":17}}""",
            results[0].At("locations")[0].At("physicalLocation").ToNode()!.ToText()
        );
        Assert.Contains(@"\[this\](link) {{0}}", results[1].At("message").Text("text"));
    }

    [Fact]
    public async Task Sarif_fits_the_published_schema()
    {
        var log = (await Check("sarif")).Json;
        Assert.True(SarifSchema.Accepts(log));
        Assert.False(SarifSchema.Accepts(log.ToNode()!.AsObject().With("runs.0.results.0.level", "fatal").ToElement()));
    }

    [Fact]
    public async Task JUnit_has_a_case_for_each_object()
    {
        var suite = Assert.Single(XDocument.Parse((await Check("junit")).Output).Root!.Elements("testsuite"));
        Assert.Equal(("2", "1"), (suite.Attribute("tests")?.Value, suite.Attribute("failures")?.Value));
        Assert.Equal(
            [("deployment.apps/web in shop", "bind_violated"), ("deployment.apps/small in shop", null)],
            suite
                .Elements("testcase")
                .Select(test => (test.Attribute("name")?.Value, test.Element("failure")?.Attribute("type")?.Value))
        );
        Assert.All(suite.Elements("testcase"), test => Assert.Contains("<see>", test.Element("system-out")?.Value));
    }

    [Fact]
    public async Task GitHub_gets_annotations_after_the_text() =>
        (await Check("github")).Says(
            "1 allowed, 1 denied, 0 skipped\n::error file=my deploy/web.yaml,line=17,title=bind_violated%3A deployment.apps/web in shop::bind_violated: alice"
        );

    private async Task<Outcome> Check(string format) =>
        (await _job.Shell.Run($"check my__deploy --policy policy.yaml -n shop --as alice -o {format}")).Exits(1);
}

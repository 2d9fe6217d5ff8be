using PolicyGate.Cli.Reports;
using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Coverage;

namespace PolicyGate.EndToEnd.Tests.Ci;

public sealed class LargeReportTests : IDisposable
{
    private const string Check = "check pods.yaml --policy policy.yaml";

    private readonly Job _job = new();

    public LargeReportTests() =>
        _job.Workspace.Write(
            "policy.yaml",
            """
            apiVersion: policygate.dev/v1
            kind: DenyRule
            metadata: {name: never}
            spec:
              deny: [{forEach: containers, when: "true", message: Mend it.}]
            """
        );

    public void Dispose() => _job.Dispose();

    [Fact]
    public async Task A_small_run_folds_its_containers_and_counts_nothing()
    {
        WritePods(1);

        Assert.Equal(
            """
            pods.yaml:6  denied  pod/p0 in default
              rule_denied (never, containers a, b): Mend it. (lines 6, 7)
            0 allowed, 1 denied, 0 skipped

            """,
            (await _job.Shell.Run(Check)).Exits(1).Output
        );
    }

    [Fact]
    public async Task A_large_run_ends_with_a_count_by_rule_and_its_json_is_not_folded()
    {
        WritePods(5);

        Assert.EndsWith(
            "Findings by rule:\n  10  never  in 5 objects\n0 allowed, 5 denied, 0 skipped\n",
            (await _job.Shell.Run(Check)).Output
        );
        var json = (await _job.Shell.Run($"{Check} -o json")).Json;
        Assert.Equal(2, json.At("results")[0].At("findings").GetArrayLength());
        Assert.Equal(0, json.At("notJudged").GetArrayLength());
    }

    [Fact]
    public async Task What_was_not_judged_is_counted_and_is_listed_on_request()
    {
        WriteFolderWithABrokenFile();

        var counted = await _job.Shell.Run("check repo --policy policy.yaml");
        var listed = await _job.Shell.Run("check repo --policy policy.yaml --show-not-judged");

        Assert.EndsWith(
            "Not judged: 1 error, 1 other_tool (--show-not-judged lists them)\n0 allowed, 1 denied, 0 skipped\n",
            counted.Output
        );
        Assert.DoesNotContain("tool.yaml", counted.Output);
        Assert.Contains("repo/tool.yaml  not judged  other_tool: ", listed.Output);
    }

    [Theory]
    [InlineData("text")]
    [InlineData("json")]
    [InlineData("sarif")]
    [InlineData("junit")]
    [InlineData("github")]
    public async Task A_broken_file_is_named_on_standard_error_beside_the_verdicts(string format)
    {
        WriteFolderWithABrokenFile();

        var outcome = (await _job.Shell.Run($"check repo --policy policy.yaml -o {format}")).Exits(2);

        Assert.Contains("Mend it.", outcome.Output);
        Assert.Single(outcome.Error.Split('\n'), line =>
            line.StartsWith("error: repo/broken.yaml:3: ", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void Json_says_where_things_came_from_and_what_was_not_judged()
    {
        PlacedFinding finding = new(new(Codes.RuleDenied, "No."), 3) { SetBy = new("prod/patch.yaml", 8) };
        CheckResult result = new(
            "web.yaml",
            1,
            new("-", "shop", "pod", "web"),
            false,
            Basis.Unconcerned,
            null,
            [finding]
        )
        {
            Via = "prod",
        };
        NotJudged remote = new("r.yaml", 2, Reasons.RemoteChart, "remote") { Resource = "helmrelease/r", Warns = true };

        var json = JsonReport.Of(new([result], [result]) { NotJudged = [remote] });

        Assert.Equal(("prod", "prod"), (json["results"]![0]!["via"].Text(), json["skipped"]![0]!["via"].Text()));
        Assert.Equal(
            """{"file":"prod/patch.yaml","line":8}""",
            json["results"]![0]!["findings"]![0]!["setBy"]!.ToText()
        );
        Assert.Equal(
            """[{"file":"r.yaml","line":2,"resource":"helmrelease/r","reason":"remote_chart","message":"remote","via":null,"severity":"warning"}]""",
            json["notJudged"]!.ToText()
        );
        Assert.Equal(1, (int)json["summary"]!["notJudged"]!);
    }

    private void WriteFolderWithABrokenFile()
    {
        _job.Workspace.Write("repo/pod.yaml", Pod(0));
        _job.Workspace.Write("repo/tool.yaml", "colour: blue\n");
        _job.Workspace.Write("repo/broken.yaml", "apiVersion: v1\nkind: Pod\nmetadata: [\n");
    }

    private void WritePods(int count) =>
        _job.Workspace.Write("pods.yaml", string.Join("\n---\n", Enumerable.Range(0, count).Select(Pod)));

    private static string Pod(int number) =>
        $$"""
            apiVersion: v1
            kind: Pod
            metadata: {name: p{{number}}}
            spec:
              containers:
                - {name: a, image: nginx}
                - {name: b, image: nginx}
            """;
}

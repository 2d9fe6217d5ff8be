using System.CommandLine.Parsing;
using System.Text.RegularExpressions;
using PolicyGate.Authority.Grants;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Fixtures.Images;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.EndToEnd.Tests.Manual;

/// <summary>
/// Runs the manual's examples. <see cref="ReadmeTests"/> follows the pages that share the README's cluster.
/// </summary>
public partial class ExampleTests
{
    private const string Federation = "docs/federation.md";

    public static TheoryData<string> Guides =>
        [
            .. from page in Page.All
            where page.Blocks.Any(block => block.Script is not null) && !page.NeedsCluster
            select page.Name,
        ];

    private static IEnumerable<Block> Blocks => Page.All.SelectMany(page => page.Blocks);

    [Theory]
    [MemberData(nameof(Guides))]
    public async Task A_guide_works_from_top_to_bottom(string name)
    {
        var page = new Page(name);
        using var reader = new Reader();
        using var images = new Scratch();
        Assert.SkipWhen(page.Runs("cosign") && !Cosign.IsAvailable, Cosign.Missing);
        Assert.SkipWhen(page.Runs("softhsm2-util") && !SoftHsm.IsAvailable, SoftHsm.Missing);
        if (page.Runs("--helm-release"))
            (await Installed.Helm(images.Shell, "version")).Succeeds();

        using var agent = page.Runs("ssh-add") ? await LocalAgent.Start() : null;
        if (agent is not null)
            reader.Variables[LocalAgent.Variable] = agent.Socket;

        using var registry = page.Runs("cosign") ? await LocalRegistry.Start(images.Shell.Folder) : null;
        if (registry is not null)
        {
            await registry.PushImage(tag: "1.4.2");
            (reader.Variables["REGISTRY"], reader.Variables["COSIGN_PASSWORD"]) = (registry.Host, "");
        }

        await reader.Follow(page);
    }

    [Fact]
    public async Task The_guide_to_peers_works_on_two_clusters()
    {
        Task<Installed>[] starting = [ReadmeTests.NewCluster(), ReadmeTests.NewCluster()];
        try
        {
            var clusters = await Task.WhenAll(starting);
            using var reader = new Reader();
            foreach (
                var (context, variable, cluster) in new[]
                {
                    ("eu", "EU_URL", clusters[0]),
                    ("us", "US_URL", clusters[1]),
                }
            )
            {
                reader.Add(context, cluster);
                reader.Variables[variable] = cluster.OperatorUrl;
            }

            await reader.Follow(new(Federation));
        }
        finally
        {
            foreach (var started in starting.Where(task => task.IsCompletedSuccessfully))
                await (await started).DisposeAsync();
        }
    }

    [Fact]
    public void Every_block_is_tested_or_says_why_not()
    {
        Assert.DoesNotContain(Blocks, block => !block.IsUnderstood);
        Assert.Equal(
            ReadmeTests.Pages.Append(Federation).Order(),
            Page.All.Where(page => page.NeedsCluster).Select(page => page.Name).Order()
        );

        // The pod tests follow only these pages.
        Assert.All(
            Page.All.Where(page => page.Blocks.Any(block => block.NeedsPod)),
            page => Assert.Contains(page.Name, ReadmeTests.Pages)
        );

        // Shown output is compared with that of the block before it, which must therefore be one that runs.
        Assert.DoesNotContain(
            Page.All.SelectMany(page => page.Blocks.Zip(page.Blocks.Prepend(null))),
            pair => pair.First is { IsOutput: true, Marker: "" } && pair.Second is not { Language: "sh", IsRun: true }
        );
    }

    [Theory]
    [InlineData("```sh\nfalse\ntrue\n```", "This failed: false")]
    [InlineData("```sh\nfalse | cat\n```", "exited with 1")]
    [InlineData("```sh\necho revoked   # denied: revoked\n```", "Expected exit 1")]
    [InlineData("```sh\necho expired; false   # denied: revoked\n```", "Expected exit 1")]
    [InlineData("```sh\necho 11 allowed\n```\n```text\n1 allowed\n```", "is not in")]
    [InlineData("```sh\necho '{\"a\": 1, \"b\": 2}'\n```\n```json\n{\"a\": 1}\n```", "is not in")]
    [InlineData("<!-- not run: needs hosted CI -->\n```sh\nexit 3\n```\n```sh\nexit 4\n```", "exited with 4")]
    public async Task A_wrong_example_is_noticed_and_a_marked_one_is_not_run(string markdown, string complaint)
    {
        using var scratch = new Scratch();
        using var reader = new Reader();
        var page = new Page(scratch.Write("page.md", markdown));
        Assert.Contains(complaint, (await Assert.ThrowsAnyAsync<Exception>(() => reader.Follow(page))).Message);
    }

    [Theory]
    [InlineData("needs a running pod")]
    [InlineData("needs a running pod, within moments")]
    public async Task A_block_that_needs_a_pod_is_run_only_where_pods_run(string marker)
    {
        using var scratch = new Scratch();
        var ran = scratch["ran"];
        var page = new Page(scratch.Write("page.md", $"<!-- {marker} -->\n```sh\ntouch {ran}\n```"));
        foreach (var podsRun in new[] { false, true })
        {
            using var reader = new Reader { PodsRun = podsRun };
            await reader.Follow(page);
            Assert.Equal(podsRun, File.Exists(ran));
        }
    }

    [Fact]
    public void The_commands_that_are_not_run_at_least_parse()
    {
        var lines = Blocks
            .Where(block => block is { Language: "sh" } and ({ IsRun: false } or { NeedsPod: true }))
            .SelectMany(block => Command().Matches(block.Text.Replace("\\\n", " ")))
            .Select(match => match.Groups[1].Value)
            .ToList();
        Assert.NotEmpty(lines);
        Assert.All(
            lines,
            line =>
                Assert.Empty(PolicyGate.Cli.Program.Root().Parse([.. CommandLineParser.SplitCommandLine(line)]).Errors)
        );
    }

    [Fact]
    public void Every_example_resource_loads_as_policy()
    {
        // A saved PolicyTest or config file is run by its page.
        var blocks = Blocks
            .Where(block => block is { IsRun: true, Language: "yaml" })
            .Where(block => block.File?.EndsWith(".test.yaml", StringComparison.Ordinal) != true)
            .Where(block => block.File != ".policygate.yaml")
            .ToList();
        Assert.NotEmpty(blocks);
        Assert.All(
            blocks,
            block =>
            {
                var reading = DocumentTypes.Read(Yaml(block.Text).ToElement());
                Assert.Empty(reading.Problems);
                Assert.True(reading.Document is not (null or Grant { Defect: not null }), block.Place);
            }
        );
    }

    [Fact]
    public async Task Every_example_expression_is_true_of_the_example_workload()
    {
        var expressions = Blocks.Where(block => block.Language == "cel").SelectMany(block => block.Lines).ToList();
        Assert.NotEmpty(expressions);
        var clauses = expressions.Select(text =>
            Yaml("{forEach: containers}").With("when", text).With("message", text)
        );
        using var scratch = new Scratch();
        scratch.Write(
            "rule.yaml",
            PolicyDocument.Write("DenyRule", "manual", new() { ["deny"] = clauses.ToJsonArray() })
        );

        var outcome = await scratch.Run(
            "check - --policy rule.yaml -o json",
            File.ReadAllText(Repository.PathOf("examples/shop/deploy/web.yaml"))
        );
        Assert.Equal(
            expressions,
            outcome.Exits(1).Json.At("results")[0].At("findings").Items().Select(finding => finding.Text("message"))
        );
    }

    [GeneratedRegex(@"^policygate ([^|#>\n]+)", RegexOptions.Multiline)]
    private static partial Regex Command();
}

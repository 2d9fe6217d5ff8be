using System.CommandLine.Parsing;
using System.Text.RegularExpressions;

namespace PolicyGate.EndToEnd.Tests.Cli;

/// <summary>Holds the manual to the product.</summary>
public partial class ManualTests
{
    private static readonly (string Path, string Text)[] Pages =
    [
        .. from path in Directory
            .GetFiles(Repository.PathOf("docs"), "*.md")
            .Append(Repository.PathOf("README.md"))
            .Append(Repository.PathOf("CONTRIBUTING.md"))
        select (path, File.ReadAllText(path)),
    ];

    [Fact]
    public void Every_example_command_is_one_that_parses()
    {
        var lines = Blocks("sh")
            .SelectMany(block => Command().Matches(block.Replace("\\\n", " ")))
            .Select(match => match.Groups[1].Value)
            .ToList();
        Assert.True(lines.Count > 20);
        Assert.All(
            lines,
            line =>
                Assert.Empty(
                    PolicyGate
                        .Cli.Program.Root()
                        .Parse([.. CommandLineParser.SplitCommandLine(line.Replace('\'', '"'))])
                        .Errors
                )
        );
    }

    [Fact]
    public void Every_example_resource_is_usable()
    {
        var documents = Blocks("yaml")
            .Where(block =>
                block.StartsWith("apiVersion: policygate.dev/", StringComparison.Ordinal)
                && !block.Contains("PolicyTest")
            )
            .ToList();
        Assert.NotEmpty(documents);
        Assert.All(documents, text => Assert.Empty(PolicyDocument.Read(Yaml(text).ToElement()).Problems));
    }

    [Fact]
    public void Every_link_leads_to_a_page_and_heading()
    {
        foreach (
            var (path, link) in Pages.SelectMany(page => Link().Matches(page.Text), (page, link) => (page.Path, link))
        )
        {
            var target =
                link.Groups[1].Value == "" ? path : Path.Combine(Path.GetDirectoryName(path)!, link.Groups[1].Value);
            Assert.True(Path.Exists(target), $"{path}: {link}");
            if (link.Groups[2].Value is not { Length: > 0 } anchor)
                continue;
            Assert.Contains(
                anchor,
                File.ReadLines(target)
                    .Where(line => line.StartsWith('#'))
                    .Select(line => line.TrimStart('#', ' ').ToLowerInvariant().Replace(",", "").Replace(' ', '-'))
            );
        }
    }

    [Fact]
    public void Every_code_is_explained_and_every_test_named_for_a_requirement_exists()
    {
        var codes = File.ReadAllText(Repository.PathOf("docs/decisions.md"));
        Assert.All(typeof(Codes).GetFields(), field => Assert.Contains($"`{field.GetValue(null)}`", codes));

        var tests = string.Concat(
            Directory.GetFiles(Repository.PathOf("tests"), "*.cs", SearchOption.AllDirectories).Select(File.ReadAllText)
        );
        var named = TestName()
            .Matches(File.ReadAllText(Repository.PathOf("docs/requirements.md")))
            .Select(match => match.Groups[1].Value)
            .ToList();
        Assert.NotEmpty(named);
        Assert.DoesNotContain(named, name => !tests.Contains($" {name}(", StringComparison.Ordinal));
    }

    private static IEnumerable<string> Blocks(string language) =>
        Pages.SelectMany(page => page.Text.Split($"```{language}\n").Skip(1)).Select(rest => rest.Split("```")[0]);

    [GeneratedRegex(@"^policygate ([^|#>\n]+)", RegexOptions.Multiline)]
    private static partial Regex Command();

    [GeneratedRegex(@"\]\(([\w./-]*)(?:#([\w-]+))?\)")]
    private static partial Regex Link();

    [GeneratedRegex(@"`([A-Z][a-z]*_\w+)`")]
    private static partial Regex TestName();
}

using System.Text.RegularExpressions;
using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Cel.Compilation;
using PolicyGate.Cli.Shell;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Manifests.Coverage;

namespace PolicyGate.EndToEnd.Tests.Manual;

/// <summary>Keeps the reference as complete as the product.</summary>
public partial class ReferenceTests
{
    [Fact]
    public void Every_link_leads_to_a_page_and_heading()
    {
        foreach (
            var (page, link) in Page.All.SelectMany(page => Link().Matches(page.Text), (page, link) => (page, link))
        )
        {
            var path = Repository.PathOf(page.Name);
            var target =
                link.Groups[1].Value == "" ? path : Path.Combine(Path.GetDirectoryName(path)!, link.Groups[1].Value);
            Assert.True(Path.Exists(target), $"{page.Name}: {link}");
            if (link.Groups[2].Value is not { Length: > 0 } anchor)
                continue;
            var headings =
                from line in File.ReadLines(target)
                where line.StartsWith('#')
                select Regex.Replace(line.TrimStart('#', ' ').ToLowerInvariant(), "[,']", "").Replace(' ', '-');
            Assert.True(headings.Contains(anchor), $"{page.Name}: {link}");
        }
    }

    [Fact]
    public void The_readme_lists_every_page()
    {
        var table = new Page("README.md").Section("Manual");
        Assert.All(Page.All.Where(page => page.Name != "README.md"), page => Assert.Contains($"]({page.Name})", table));
    }

    [Fact]
    public void Every_code_is_explained() =>
        AllNamed(
            typeof(Codes).GetFields().Select(field => $"{field.GetValue(null)}"),
            new Page("docs/decisions.md").Section("Codes")
        );

    [Fact]
    public void Every_reason_for_not_judging_is_explained() =>
        AllNamed(
            typeof(Reasons).GetFields().Select(field => $"{field.GetValue(null)}"),
            new Page("docs/repositories.md").Section("What is not judged")
        );

    [Fact]
    public void Every_bind_and_action_is_explained()
    {
        var page = new Page("docs/grants.md");
        Assert.Equal(Bind.Names.Order(), RowNames(page.Section("Binds")).Order());
        Assert.Equal(Verb.Names.Order(), RowNames(page.Section("Resources and actions")).Order());
    }

    [Fact]
    public void Every_field_of_every_resource_is_explained()
    {
        // Selectors are Kubernetes' own, binds have their table, and signed parts stand with their formats.
        static IEnumerable<string> Fields(Shape shape) =>
            (shape.Items ?? shape).Members.SelectMany(member =>
                member.Name is "namespaceSelector" or "objectSelector" or "bind" or "claim" or "declaration"
                    ? [member.Name]
                    : Fields(member.Shape).Prepend(member.Name)
            );
        var page = new Page("docs/resources.md");
        Assert.All(DocumentTypes.All, type => AllNamed(Fields(type.Spec), page.Section(type.Kind)));
    }

    [Fact]
    public void Every_command_is_listed()
    {
        var rows = new Page("docs/commands.md").Text.Split('\n').Where(line => line.StartsWith('|')).ToList();
        Assert.All(
            PolicyGate.Cli.Program.Root().Subcommands,
            command =>
                AllNamed(
                    command.Subcommands.OfType<Subcommand>().Select(each => each.Name).Append(command.Name),
                    string.Concat(rows.Where(row => Regex.IsMatch(row, $@"^\| (`\w+`, )?`{command.Name}[ `]")))
                )
        );
    }

    [Fact]
    public void Every_CEL_function_is_listed()
    {
        var functions = StandardLibrary
            .Functions.Names(isMember: true)
            .Concat(StandardLibrary.Functions.Names(isMember: false))
            .Where(name => char.IsAsciiLetter(name[0]))
            .Select(name => name.Split('.')[^1].Replace("Prefix", "", StringComparison.Ordinal));
        AllNamed(functions, new Page("docs/cel.md").Text);
    }

    [Fact]
    public void The_metrics_listed_are_those_that_the_servers_make()
    {
        var made = Instrument().Matches(Sources("src")).Select(match => match.Groups[1].Value.Replace('.', '_'));
        var listed = RowNames(new Page("docs/operations.md").Section("Metrics and logs"))
            .Select(name => Regex.Replace(name, "_(total|seconds)$", ""));
        Assert.Equal(made.Distinct().Order(), listed.Order());
    }

    [Fact]
    public void The_actions_inputs_and_outputs_are_those_listed_and_used_in_the_example()
    {
        var action = Yaml(File.ReadAllText(Repository.PathOf("action.yml"))).ToElement();
        var page = new Page("docs/ci.md");
        List<string> Declared(string part) => [.. action.At(part).Members().Select(member => member.Name).Order()];
        IEnumerable<string> Listed(string head) =>
            RowNames(page.Text.Split($"\n| {head} |")[1].Split("\n\n")[0]).Order();

        Assert.Equal(Declared("inputs"), Listed("Input"));
        Assert.Equal(Declared("outputs"), Listed("Output"));
        var step = Yaml(page.Blocks.First().Text)["jobs"]!["policy"]!["steps"]![1]!;
        Assert.All(step["with"]!.AsObject(), input => Assert.Contains(input.Key, Declared("inputs")));
    }

    [Fact]
    public void Every_test_named_for_a_requirement_exists()
    {
        var tests = Sources("tests");
        var named = TestName().Matches(new Page("docs/requirements.md").Text).Select(match => match.Groups[1].Value);
        Assert.NotEmpty(named);
        Assert.DoesNotContain(named, name => !tests.Contains($" {name}(", StringComparison.Ordinal));
    }

    /// <summary>Each name is a whole word within some code span.</summary>
    private static void AllNamed(IEnumerable<string> names, string markdown)
    {
        var code = string.Join(' ', Span().Matches(markdown).Select(match => match.Groups[1].Value));
        Assert.NotEmpty(names);
        Assert.Equal([], names.Where(name => !Regex.IsMatch(code, $@"\b{Regex.Escape(name)}\b")).ToList());
    }

    /// <summary>The code spans in the first column of a table's body.</summary>
    private static IEnumerable<string> RowNames(string markdown) =>
        from row in markdown.Split("\n|---")[1].Split('\n')
        where row.StartsWith("| ", StringComparison.Ordinal)
        from span in Span().Matches(row.Split('|')[1])
        select span.Groups[1].Value;

    private static string Sources(string folder) =>
        string.Concat(
            Directory.GetFiles(Repository.PathOf(folder), "*.cs", SearchOption.AllDirectories).Select(File.ReadAllText)
        );

    [GeneratedRegex(@"\]\(([\w./-]*)(?:#([\w-]+))?\)")]
    private static partial Regex Link();

    [GeneratedRegex(@"`([^`\n]+)`")]
    private static partial Regex Span();

    [GeneratedRegex("""\.Create\w*(?:Counter|Gauge|Histogram)(?:<\w+>)?\(\s*"policygate\.([\w.]+)""")]
    private static partial Regex Instrument();

    [GeneratedRegex(@"`([A-Z][a-z]*_\w+)`")]
    private static partial Regex TestName();
}

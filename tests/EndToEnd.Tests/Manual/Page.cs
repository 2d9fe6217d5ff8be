using System.Text.RegularExpressions;

namespace PolicyGate.EndToEnd.Tests.Manual;

/// <summary>A page of the manual, by its path in the repository.</summary>
internal sealed partial class Page(string name)
{
    public static IReadOnlyList<Page> All { get; } =
    [
        new("README.md"),
        new("CONTRIBUTING.md"),
        .. from path in Directory.GetFiles(Repository.PathOf("docs"), "*.md").Order()
        select new Page("docs/" + Path.GetFileName(path)),
    ];

    public string Name => name;

    public string Text { get; } = File.ReadAllText(Repository.PathOf(name));

    public IEnumerable<Block> Blocks =>
        from match in Fenced().Matches(Text)
        select new Block(
            $"{name}:{Text[..match.Index].Count(c => c == '\n') + 1}",
            match.Groups["language"].Value,
            match.Groups["text"].Value,
            match.Groups["marker"].Value
        );

    public bool NeedsCluster => Runs("kubectl") || Runs("helm");

    public bool Runs(string program) =>
        Blocks.Any(block => Regex.IsMatch(block.Script ?? "", $@"(?<!policygate completion )\b{program} "));

    /// <summary>What stands under a heading of the second level.</summary>
    public string Section(string heading)
    {
        Assert.Contains($"\n## {heading}\n", Text);
        return Text.Split($"\n## {heading}\n")[1].Split("\n## ")[0];
    }

    [GeneratedRegex(
        @"^(?:<!-- (?<marker>[^\n]*) -->\n+)? *```(?<language>[^\n]*)\n(?<text>.*?)^ *```$",
        RegexOptions.Multiline | RegexOptions.Singleline
    )]
    private static partial Regex Fenced();
}

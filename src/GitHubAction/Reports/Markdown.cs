using System.Text.RegularExpressions;
using PolicyGate.Formats.Text;

namespace PolicyGate.GitHubAction.Reports;

/// <summary>Users' text goes into a summary only as code, where GitHub makes no link, mention or markup of it.</summary>
internal static partial class Markdown
{
    private const int LongestSpan = 300;
    private const int LongestLine = 2000;

    /// <summary>A code span that is safe in a table's cell.</summary>
    public static string Code(object? value) =>
        AsText($"{value}", LongestSpan).Replace("|", @"\u007c") is { Length: > 0 } text ? $"`{text}`" : "";

    public static string Block(IEnumerable<string> lines) =>
        $"```text\n{string.Join('\n', lines.Select(line => AsText(line, LongestLine)))}\n```\n";

    public static string Row(params IEnumerable<string> cells) => $"| {string.Join(" | ", cells)} |\n";

    public static string Header(params string[] names) => Row(names) + Row(names.Select(_ => "---"));

    /// <summary>A section with as many items as fit its bytes, which says how many did not. Empty if it has none.</summary>
    public static string Section(string title, string head, IEnumerable<string> items, int budget, string noun)
    {
        var (body, cut) = (new StringBuilder(), 0);
        foreach (var item in items)
        {
            if ((budget -= Encoding.UTF8.GetByteCount(item)) >= 0)
                body.Append(item);
            else
                cut++;
        }

        var note = cut == 0 ? "" : $"\nLeft out, to stay within GitHub's limit: {Prose.Count(cut, noun)}.\n";
        return body.Length + cut == 0 ? "" : $"\n### {title}\n\n{head}{body}{note}";
    }

    private static string AsText(string text, int length) =>
        Opener().Replace(Prose.Printable(Prose.Cut(text, length)), match => $"\\u{(int)match.Value[0]:x4}");

    /// <summary>What could end the code or start a tag.</summary>
    [GeneratedRegex("`|<(?=[A-Za-z/!?])")]
    private static partial Regex Opener();
}

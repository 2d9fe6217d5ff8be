using PolicyGate.Formats.Text;

namespace PolicyGate.GitHubAction.Reports;

/// <summary>The lines of a step's output that the runner obeys.</summary>
internal static class WorkflowCommands
{
    /// <summary>The runner keeps 4096 characters of a message.</summary>
    private const int LongestMessage = 4000;

    /// <summary>Keeps a line from being a command: <c>::</c> at its start, or <c>##[</c> anywhere.</summary>
    public static string Defuse(string line)
    {
        if (line.AsSpan().TrimStart().StartsWith("::"))
            line = @"\u003a" + line.TrimStart()[1..];
        return line.Replace("##[", @"##\u005b");
    }

    public static string Format(
        string command,
        IEnumerable<(string Name, string Value)> properties,
        IEnumerable<string> lines
    )
    {
        var settings = properties.Select(each =>
            $"{each.Name}={Escape(AsText(each.Value)).Replace(":", "%3A").Replace(",", "%2C")}"
        );
        var message = Prose.Cut(string.Join('\n', lines.Select(AsText)), LongestMessage);
        return $"::{command} {string.Join(',', settings)}::{Escape(message)}\n";
    }

    private static string AsText(string text) => Defuse(Prose.Printable(text));

    private static string Escape(string text) => text.Replace("%", "%25").Replace("\n", "%0A");
}

using PolicyGate.Formats.Text;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>Writes values as a command's arguments, so that none can pass for an option.</summary>
internal static class Arguments
{
    public static IEnumerable<string> Option(string name, params IEnumerable<string?> values) =>
        values.OfType<string>().Select(value => $"--{name}={value}");

    public static IEnumerable<string> Switch(string name, bool isOn) => isOn ? [$"--{name}"] : [];

    /// <summary>What one line of an input matched. Throws if that is nothing.</summary>
    public static IEnumerable<string> Paths(string input, string pattern, List<string> matches, string where = "") =>
        matches.Count > 0
            ? matches.Select(path => path.StartsWith('-') ? Path.Combine(".", path) : path)
            : throw ActionInputs.Problem(input, $"{Prose.Quote(pattern)} matches nothing{where}");
}

using PolicyGate.Formats.Text;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>The environment and files through which a step talks with GitHub's runner.</summary>
internal static class Runner
{
    public static string Workspace => Variable("GITHUB_WORKSPACE") ?? Environment.CurrentDirectory;

    public static string? Repository => Variable("GITHUB_REPOSITORY");

    public static string? RepositoryUrl =>
        Repository is null ? null : $"{Variable("GITHUB_SERVER_URL") ?? "https://github.com"}/{Repository}";

    public static string? EventName => Variable("GITHUB_EVENT_NAME");

    public static bool IsPullRequest => EventName is "pull_request" or "pull_request_target" or "merge_group";

    /// <summary>The runner keeps the hyphens of an input's name, and a shell needs underscores, so both are read.</summary>
    public static string? Input(string name) =>
        Variable("INPUT_" + name.ToUpperInvariant().Replace('-', '_')) ?? Variable("INPUT_" + name.ToUpperInvariant());

    /// <summary>A new folder that lasts until the job ends.</summary>
    public static string NewFolder() =>
        Variable("RUNNER_TEMP") is { } parent
            ? Directory.CreateDirectory(Path.Combine(parent, $"policygate-{Guid.NewGuid():N}")).FullName
            : Directory.CreateTempSubdirectory("policygate-").FullName;

    /// <summary>A value is kept to one line, so it cannot set another output.</summary>
    public static void SetOutput(string name, object value) =>
        Append("GITHUB_OUTPUT", Prose.Printable($"{name}={value}") + "\n");

    public static void AddSummary(string markdown) => Append("GITHUB_STEP_SUMMARY", markdown);

    /// <summary>Null if it is empty.</summary>
    public static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name)?.Trim() is { Length: > 0 } value ? value : null;

    private static void Append(string variable, string text)
    {
        if (Variable(variable) is { } file)
            File.AppendAllText(file, text);
    }
}

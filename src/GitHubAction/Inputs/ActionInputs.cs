using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.GitHubAction.Inputs;

internal enum FailOn
{
    Error,
    Warning,
    Never,
}

/// <summary>The inputs of action.yml. One that is empty is one left out.</summary>
internal sealed class ActionInputs
{
    private ActionInputs() { }

    public string[] Manifests { get; } = Required("manifests");

    public string[] Policy { get; } = Required("policy");

    public string? PolicyRef { get; } = Runner.Input("policy-ref");

    /// <summary>A push that makes a branch gives zeros as the commit before it.</summary>
    public string? BaseRef { get; } =
        Runner.Input("base-ref") is { } name && !(name.Length >= 40 && name.All(c => c == '0')) ? name : null;

    public string? As { get; } =
        Runner.Input("as") ?? (Runner.Repository is { } repository ? $"github:{repository}" : null);

    public string[] Groups { get; } = Lines("as-groups");

    public string? Namespace { get; } = Runner.Input("namespace");

    public string? HelmRelease { get; } = Runner.Input("helm-release");

    public string[] HelmValues { get; } = Lines("helm-values");

    public string[] RegistryAuthorities { get; } = Lines("registry-ca");

    public bool RulesOnly { get; } = Choice("rules-only", "false", "true") == "true";

    public string? Now { get; } = Runner.Input("now");

    public FailOn FailOn { get; } =
        Enum.Parse<FailOn>(Choice("fail-on", "error", "warning", "never"), ignoreCase: true);

    public string? SarifFile { get; } = Runner.Input("sarif-file");

    public string? Ledger { get; } = Runner.Input("ledger");

    public string? ApproveGrant { get; } = Runner.Input("approve-grant");

    public static ActionInputs Read() => new();

    public static InputException Problem(string input, string message) => new($"input {input}", 0, message);

    private static string[] Lines(string name) =>
        Runner.Input(name)?.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];

    private static string[] Required(string name) =>
        Lines(name) is { Length: > 0 } lines ? lines : throw Problem(name, "is required: paths or globs, one a line");

    /// <summary>The first choice is the default.</summary>
    private static string Choice(string name, params string[] choices) =>
        (Runner.Input(name) ?? choices[0]) is var value && choices.Contains(value)
            ? value
            : throw Problem(name, $"expected one of {Prose.List(choices)}, found {Prose.Quote(value)}");
}

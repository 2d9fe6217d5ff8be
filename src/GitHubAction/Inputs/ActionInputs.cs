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

    public string[] Manifests { get; } = Lines("manifests");

    public string[] Policy { get; } = Lines("policy");

    public string? Config { get; } = Runner.Input("config");

    public string[] Excluded { get; } = Lines("exclude");

    public string? PolicyRef { get; } = Runner.Input("policy-ref");

    /// <summary>A push that makes a branch gives zeros as the commit before it.</summary>
    public string? BaseRef { get; } =
        Runner.Input("base-ref") is { } name && !(name.Length >= 40 && name.All(c => c == '0')) ? name : null;

    public string? As { get; } = Runner.Input("as");

    public string[] Groups { get; } = Lines("as-groups");

    public string? Namespace { get; } = Runner.Input("namespace");

    public string? HelmRelease { get; } = Runner.Input("helm-release");

    public string[] HelmValues { get; } = Lines("helm-values");

    public string[] HelmSettings { get; } = Lines("helm-set");

    public string? KubeVersion { get; } = Runner.Input("kube-version");

    public string[] ApiVersions { get; } = Lines("api-versions");

    public bool IsUpgrade { get; } = Switch("is-upgrade");

    public bool FetchCharts { get; } = Switch("fetch-charts");

    /// <summary>Null leaves it to the config.</summary>
    public string? EnableHelm { get; } = Choice("enable-helm", "true", "false");

    public string? LoadRestrictor { get; } = Runner.Input("load-restrictor");

    public string[] RegistryAuthorities { get; } = Lines("registry-ca");

    public bool RulesOnly { get; } = Switch("rules-only");

    public string? Now { get; } = Runner.Input("now");

    /// <summary>Null leaves it to the config.</summary>
    public FailOn? FailOn { get; } =
        Choice("fail-on", "error", "warning", "never") is { } level ? Enum.Parse<FailOn>(level, ignoreCase: true) : null;

    public string? SarifFile { get; } = Runner.Input("sarif-file");

    public string? Ledger { get; } = Runner.Input("ledger");

    public string? ApproveGrant { get; } = Runner.Input("approve-grant");

    public static ActionInputs Read() => new();

    public static InputException Problem(string input, string message) => new($"input {input}", 0, message);

    private static string[] Lines(string name) =>
        Runner.Input(name)?.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];

    private static bool Switch(string name) => Choice(name, "false", "true") == "true";

    private static string? Choice(string name, params string[] choices) =>
        Runner.Input(name) is { } value && !choices.Contains(value)
            ? throw Problem(name, $"expected one of {Prose.List(choices)}, found {Prose.Quote(value)}")
            : Runner.Input(name);
}

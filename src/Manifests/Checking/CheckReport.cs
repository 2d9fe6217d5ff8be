using PolicyGate.Authority.Chains;
using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Manifests.Linting;

namespace PolicyGate.Manifests.Checking;

/// <param name="Results">The objects that some policy concerns, in the order read.</param>
/// <param name="Unconcerned">The others.</param>
internal sealed record CheckReport(IReadOnlyList<CheckResult> Results, IReadOnlyList<CheckResult> Unconcerned)
{
    public int Skipped => Unconcerned.Count;

    /// <summary>The warnings that belong to no result: about the policy, and about objects that were skipped.</summary>
    public IReadOnlyList<LintFinding> Warnings { get; init; } = [];

    /// <summary>Those and the results' own.</summary>
    public int WarningCount =>
        Warnings.Count(warning => warning.Severity == Severity.Warning)
        + Results.Sum(result => result.Findings.Count(placed => placed.Finding.Severity == Severity.Warning));

    public int Allowed => Results.Count(result => result.Allowed);

    public int Undecided => Results.Count(result => result.IsUndecided);

    public int Denied => Results.Count - Allowed - Undecided;

    public string Totals =>
        $"{Allowed} allowed, {Denied} denied, {Skipped} skipped{(Undecided > 0 ? $", {Undecided} undecided" : "")}";
}

internal sealed record CheckResult(
    string File,
    int Line,
    ResourceId Resource,
    bool Allowed,
    Basis Basis,
    Chain? Chain,
    IReadOnlyList<PlacedFinding> Findings
)
{
    /// <summary>Nothing denies it, but a cluster might.</summary>
    public bool IsUndecided =>
        !Allowed
        && Findings.All(placed => placed.Finding is { Severity: not Severity.Error } or { Code: Codes.Undecided });
}

internal sealed record PlacedFinding(Finding Finding, int Line);

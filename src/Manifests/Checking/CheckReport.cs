using PolicyGate.Authority.Chains;
using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Manifests.Linting;

namespace PolicyGate.Manifests.Checking;

/// <param name="Results">The objects that some policy concerns, in the order read.</param>
/// <param name="Skipped">How many others there were.</param>
internal sealed record CheckReport(IReadOnlyList<CheckResult> Results, int Skipped)
{
    /// <summary>The warnings that belong to no result: about the policy, and about objects that were skipped.</summary>
    public IReadOnlyList<LintFinding> Warnings { get; init; } = [];

    /// <summary>Those and the results' own.</summary>
    public int WarningCount =>
        Warnings.Count(warning => warning.Severity == Severity.Warning)
        + Results.Sum(result => result.Findings.Count(placed => placed.Finding.Severity == Severity.Warning));

    public int Allowed => Results.Count(result => result.Allowed);

    public int Denied => Results.Count - Allowed;
}

internal sealed record CheckResult(
    string File,
    int Line,
    ResourceId Resource,
    bool Allowed,
    Basis Basis,
    Chain? Chain,
    IReadOnlyList<PlacedFinding> Findings
);

internal sealed record PlacedFinding(Finding Finding, int Line);

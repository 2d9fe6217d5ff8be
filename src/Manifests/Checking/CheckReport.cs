using PolicyGate.Authority.Chains;
using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Manifests.Checking;

/// <param name="Results">The objects that some policy concerns, in the order read.</param>
/// <param name="Skipped">How many others there were.</param>
internal sealed record CheckReport(IReadOnlyList<CheckResult> Results, int Skipped)
{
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

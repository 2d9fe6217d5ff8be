using PolicyGate.Authority.Chains;
using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Linting;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Checking;

/// <param name="Results">The objects that some policy concerns, in the order read.</param>
/// <param name="Unconcerned">The others.</param>
internal sealed record CheckReport(IReadOnlyList<CheckResult> Results, IReadOnlyList<CheckResult> Unconcerned)
{
    public int Skipped => Unconcerned.Count;

    /// <summary>The warnings that belong to no result: about the policy, and about objects that were skipped.</summary>
    public IReadOnlyList<LintFinding> Warnings { get; init; } = [];

    /// <summary>Everything that got no verdict, with what is broken.</summary>
    public IReadOnlyList<NotJudged> NotJudged { get; init; } = [];

    /// <summary>The manifests that are broken, and the charts and overlays that do not render.</summary>
    public IEnumerable<NotJudged> Errors => NotJudged.Where(each => each.Reason == Reasons.Error);

    /// <summary>What could not be read of the earlier state. Its objects were judged as creates.</summary>
    public IReadOnlyList<InputError> EarlierErrors { get; init; } = [];

    /// <summary>The warnings above, the results' own, and what may deploy workloads and was not judged.</summary>
    public int WarningCount =>
        Warnings.Count(warning => warning.Severity == Severity.Warning)
        + NotJudged.Count(each => each.Warns)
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
    /// <summary>The overlay, release or application that produced it.</summary>
    public string? Via { get; init; }

    /// <summary>Nothing denies it, but a cluster might.</summary>
    public bool IsUndecided =>
        !Allowed
        && Findings.All(placed => placed.Finding is { Severity: not Severity.Error } or { Code: Codes.Undecided });
}

/// <param name="Finding">What was found.</param>
/// <param name="Line">Its field's line in the result's file.</param>
internal sealed record PlacedFinding(Finding Finding, int Line)
{
    /// <summary>The patch or value that gave the field its value, where that is known.</summary>
    public Place? SetBy { get; init; }
}

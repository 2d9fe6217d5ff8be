using PolicyGate.Formats.Findings;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Reporting;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.GitHubAction.Reports;

/// <summary>A finding, folded over its containers, at the place where it can be mended.</summary>
/// <param name="Finding">What was found.</param>
/// <param name="Place">The patch or value that set the field, or else the field.</param>
internal sealed record ShownFinding(Finding Finding, Place Place)
{
    /// <summary>One object's, with those that deny first.</summary>
    public static List<ShownFinding> Of(CheckResult result) =>
        [
            .. from alike in result.Findings.GroupBy(placed => placed.SetBy)
            from folded in FoldedFinding.Fold(alike.Select(placed => placed with { SetBy = null }))
            orderby folded.Finding.Severity
            select new ShownFinding(folded.Finding, alike.Key ?? new(result.File, folded.Lines[0])),
        ];
}

using PolicyGate.Formats.Findings;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Manifests.Reporting;

/// <summary>How often one rule denied, or warned.</summary>
/// <param name="Name">The rule, or the code of findings that come from none.</param>
/// <param name="Severity">Error or warning.</param>
/// <param name="Findings">Before any are folded.</param>
/// <param name="Objects">How many results have them.</param>
internal sealed record RuleCount(string Name, Severity Severity, int Findings, int Objects)
{
    /// <summary>Fewer findings than this can be taken in at a glance.</summary>
    private const int FewestWorthCounting = 10;

    /// <summary>Denials and then warnings, the commonest first.</summary>
    public static List<RuleCount> Of(CheckReport report) =>
        [
            .. from result in report.Results.Index()
            from placed in result.Item.Findings
            where placed.Finding.Severity != Severity.Info
            group result.Index by (Name: placed.Finding.Rule ?? placed.Finding.Code, placed.Finding.Severity) into found
            select new RuleCount(found.Key.Name, found.Key.Severity, found.Count(), found.Distinct().Count()) into count
            orderby count.Severity, count.Findings descending
            select count,
        ];

    public static bool AreWorthShowing(IEnumerable<RuleCount> counts) =>
        counts.Sum(count => count.Findings) >= FewestWorthCounting;
}

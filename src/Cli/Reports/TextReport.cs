using PolicyGate.Cli.Shell;
using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Reporting;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli.Reports;

internal static class TextReport
{
    /// <param name="report">What to write.</param>
    /// <param name="listsNotJudged">Lists all that was not judged, which is otherwise only counted.</param>
    public static void Write(CheckReport report, bool listsNotJudged = false)
    {
        foreach (var result in report.Results)
            WriteResult(result);
        foreach (var item in listsNotJudged ? report.NotJudged : [])
        {
            Terminal.Line(
                (new Place(item.File, item.Line).Then("  "), TextStyle.None),
                ("not judged", item.Severity() == Severity.Info ? TextStyle.Dim : TextStyle.Yellow),
                ($"  {item.Reason}: {item.Text}", TextStyle.None)
            );
        }

        WriteProblems(report);
        WriteRuleCounts(RuleCount.Of(report));
        if (report.NotJudged.Count > 0)
        {
            Terminal.Line(
                ($"Not judged: {string.Join(", ", ReasonCount.Of(report))}", TextStyle.None),
                (listsNotJudged ? "" : " (--show-not-judged lists them)", TextStyle.Dim)
            );
        }

        Terminal.Line(report.Totals, TextStyle.Bold);
    }

    /// <summary>What may deploy workloads unjudged, and then what is broken, on standard error.</summary>
    public static void WriteProblems(CheckReport report)
    {
        foreach (var item in report.NotJudged.Where(item => item.Severity() == Severity.Warning))
            Terminal.Warning(item.ToString());
        foreach (var item in report.Errors)
            Terminal.Error($"{new Place(item.File, item.Line)}: {item.Text}");
    }

    private static void WriteResult(CheckResult result)
    {
        var findings = FoldedFinding.Fold(result.Findings);
        var line = findings.FirstOrDefault()?.Lines[0] ?? result.Line;
        var why = result switch
        {
            { Chain: { } chain, Allowed: true } => $"  by {chain.Leaf.Name}",
            { Basis: Basis.Exempt } => "  (exempt)",
            { Basis: Basis.Unchanged, Allowed: true } => "  (starts nothing new)",
            _ => "",
        };
        Terminal.Line(
            (new Place(result.File, line).Then("  "), TextStyle.None),
            result.Allowed ? ("allowed", TextStyle.Green)
                : result.IsUndecided ? ("undecided", TextStyle.Yellow)
                : ("denied", TextStyle.Red),
            ($"  {result.Resource.InWords}", TextStyle.Bold),
            (why, TextStyle.Dim),
            (result.Via is null ? "" : $"  via {result.Via}", TextStyle.Dim)
        );
        foreach (var (finding, lines) in findings)
        {
            var (label, style) = finding.Severity switch
            {
                Severity.Error => ("", TextStyle.None),
                Severity.Warning => ("warning ", TextStyle.Yellow),
                _ => ("note ", TextStyle.Dim),
            };
            Terminal.Line(
                ("  " + label, style),
                (finding.Headline, TextStyle.None),
                (Where(lines, line), TextStyle.Dim)
            );
            foreach (var detail in finding.Details)
                Terminal.Line($"    {detail}", detail.Label == Detail.Next ? TextStyle.None : TextStyle.Dim);
        }
    }

    private static string Where(IReadOnlyList<int> lines, int shown) =>
        lines.Distinct().Count() > 1 ? $" (lines {string.Join(", ", lines)})"
        : lines[0] == shown ? ""
        : $" (line {lines[0]})";

    private static void WriteRuleCounts(List<RuleCount> counts)
    {
        if (!RuleCount.AreWorthShowing(counts))
            return;
        var width = counts.Max(count => $"{count.Findings}".Length);
        Terminal.Line("Findings by rule:");
        foreach (var count in counts)
        {
            Terminal.Line(
                ($"  {$"{count.Findings}".PadLeft(width)}  {count.Name}", TextStyle.None),
                (count.Severity == Severity.Warning ? " (warning)" : "", TextStyle.Yellow),
                ($"  in {Prose.Count(count.Objects, "object")}", TextStyle.Dim)
            );
        }
    }
}

using PolicyGate.Cli.Shell;
using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Cli.Reports;

internal static class TextReport
{
    public static void Write(CheckReport report)
    {
        foreach (var result in report.Results)
        {
            var findings = result.Findings.OrderBy(placed => placed.Finding.Severity).ToList();
            var line = findings.FirstOrDefault()?.Line ?? result.Line;
            var why = result switch
            {
                { Chain: { } chain, Allowed: true } => $"  by {chain.Leaf.Name}",
                { Basis: Basis.Exempt } => "  (exempt)",
                { Basis: Basis.Unchanged, Allowed: true } => "  (starts nothing new)",
                _ => "",
            };
            Terminal.Line(
                ($"{result.File}:{line}  ", TextStyle.None),
                result.Allowed ? ("allowed", TextStyle.Green)
                    : result.IsUndecided ? ("undecided", TextStyle.Yellow)
                    : ("denied", TextStyle.Red),
                ($"  {result.Resource.InWords}", TextStyle.Bold),
                (why, TextStyle.Dim)
            );
            foreach (var (finding, at) in findings)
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
                    (at == line ? "" : $" (line {at})", TextStyle.Dim)
                );
                foreach (var detail in finding.Details)
                    Terminal.Line($"    {detail}", detail.Label == Detail.Next ? TextStyle.None : TextStyle.Dim);
            }
        }

        Terminal.Line(report.Totals, TextStyle.Bold);
    }
}

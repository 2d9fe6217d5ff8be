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
                ($"{result.File}:{line}  ", Ink.None),
                result.Allowed ? ("allowed", Ink.Green) : ("denied", Ink.Red),
                ($"  {result.Resource.InWords}", Ink.Bold),
                (why, Ink.Dim)
            );
            foreach (var (finding, at) in findings)
            {
                var (label, ink) = finding.Severity switch
                {
                    Severity.Error => ("", Ink.None),
                    Severity.Warning => ("warning ", Ink.Yellow),
                    _ => ("note ", Ink.Dim),
                };
                Terminal.Line(
                    ("  " + label, ink),
                    (finding.Headline, Ink.None),
                    (at == line ? "" : $" (line {at})", Ink.Dim)
                );
                foreach (var detail in finding.Details)
                    Terminal.Line($"    {detail}", detail.Label == Detail.Next ? Ink.None : Ink.Dim);
            }
        }

        Terminal.Line($"{report.Allowed} allowed, {report.Denied} denied, {report.Skipped} skipped", Ink.Bold);
    }
}

using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Linting;
using PolicyGate.Manifests.Reporting;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.GitHubAction.Reports;

/// <summary>A message that GitHub shows on a line of a pull request, or on the run if it has no file.</summary>
internal sealed record Annotation(
    Severity Severity,
    string Title,
    IReadOnlyList<string> Lines,
    string? File = null,
    int Line = 0
)
{
    public static IEnumerable<Annotation> Of(CheckReport report) =>
        report.Warnings.Select(Of).Concat(OfResults(report));

    /// <summary>Every object's first finding comes before any second one, since few are shown.</summary>
    private static IEnumerable<Annotation> OfResults(CheckReport report) =>
        from result in report.Results
        from ranked in result.Findings.OrderBy(placed => placed.Finding.Severity).Index()
        let finding = ranked.Item.Finding
        orderby ranked.Index
        select new Annotation(
            finding.Severity,
            $"{finding.Code}: {result.Resource.InWords}",
            [.. finding.Lines()],
            result.File,
            ranked.Item.Line
        );

    private static Annotation Of(LintFinding warning) =>
        new(
            warning.Severity,
            warning.Code,
            [warning.ToString()],
            System.IO.File.Exists(warning.File) ? warning.File : null,
            warning.Line
        );

    public static Annotation Of(InputError error) =>
        new(
            Severity.Error,
            "PolicyGate could not decide",
            [error.ToString()],
            System.IO.File.Exists(error.File) ? error.File : null,
            error.Line
        );

    public string Command(string workspace)
    {
        List<(string, string)> properties = [];
        if (File is not (null or InputFiles.StandardInput))
        {
            properties.Add(("file", CheckoutPaths.Of(workspace, File)));
            if (Line > 0)
                properties.Add(("line", $"{Line}"));
        }

        properties.Add(("title", Prose.Cut(Title, 250)));
        return WorkflowCommands.Format(
            Severity switch
            {
                Severity.Error => "error",
                Severity.Warning => "warning",
                _ => "notice",
            },
            properties,
            Lines
        );
    }
}

using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;
using PolicyGate.GitHubAction.Inputs;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Coverage;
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
    private const int MostNames = 10;

    /// <summary>What was not judged comes first in its level, since nothing else on a pull request would show it.</summary>
    public static IEnumerable<Annotation> Of(CheckReport report) =>
        [
            .. report.NotJudged.Where(item => item.Severity() != Severity.Info).Select(Of),
            .. OfPassedOver([.. report.NotJudged.Where(item => item.Severity() == Severity.Info)]),
            .. report.Warnings.Select(Of),
            .. OfResults(report),
        ];

    /// <summary>What is wrong with the run itself.</summary>
    public static Annotation Caution(string message) => new(Severity.Warning, "PolicyGate", [message]);

    /// <summary>Every object's first finding comes before any second one, since few are shown.</summary>
    private static IEnumerable<Annotation> OfResults(CheckReport report) =>
        from result in report.Results
        from ranked in ShownFinding.Of(result).Index()
        let finding = ranked.Item.Finding
        orderby ranked.Index
        select new Annotation(
            finding.Severity,
            $"{finding.Code}: {result.Subject()}",
            [.. finding.Lines()],
            ranked.Item.Place.File,
            ranked.Item.Place.Line
        );

    private static Annotation Of(NotJudged item) =>
        new(item.Severity(), $"Not judged: {item.Reason}", [item.Text], item.File, item.Line);

    /// <summary>One notice for them all, with a line for each reason.</summary>
    private static IEnumerable<Annotation> OfPassedOver(List<NotJudged> items)
    {
        if (items.Count == 0)
            yield break;
        var lines =
            from item in items
            let name = item.File == Place.NoFile ? item.Resource : CheckoutPaths.Of(Runner.Workspace, item.File)
            group name by item.Reason into files
            let names = files.Distinct().ToList()
            let more = names.Count > MostNames ? $" and {names.Count - MostNames} more" : ""
            select $"{files.Key}: {string.Join(", ", names.Take(MostNames))}{more}";
        yield return new(Severity.Info, $"Not judged: {Prose.Count(items.Count, "item")}", [.. lines]);
    }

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
        if (File is not (null or Place.NoFile or InputFiles.StandardInput))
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

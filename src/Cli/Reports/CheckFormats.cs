using PolicyGate.Cli.Shell;
using PolicyGate.GitHubAction.Inputs;
using PolicyGate.GitHubAction.Reports;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Reporting;

namespace PolicyGate.Cli.Reports;

/// <summary>The formats of <c>check -o</c>.</summary>
internal static class CheckFormats
{
    public static readonly string[] Names = ["text", "json", "sarif", "junit", "github"];

    /// <param name="format">One of <see cref="Names"/>.</param>
    /// <param name="report">What to write.</param>
    /// <param name="listsNotJudged">Has text list all that was not judged, as the other formats always do.</param>
    public static void Write(string format, CheckReport report, bool listsNotJudged = false)
    {
        switch (format)
        {
            case "json":
                Terminal.Json(JsonReport.Of(report));
                TextReport.WriteProblems(report);
                break;
            case "sarif":
                Terminal.Json(SarifReport.Of(report, Runner.Workspace));
                TextReport.WriteProblems(report);
                break;
            case "junit":
                Terminal.Document(JUnitReport.Of(report));
                TextReport.WriteProblems(report);
                break;
            case "github":
                TextReport.Write(report, listsNotJudged);
                Terminal.Document(new Annotations(Annotation.Of(report)).Commands(Runner.Workspace));
                break;
            default:
                TextReport.Write(report, listsNotJudged);
                break;
        }
    }
}

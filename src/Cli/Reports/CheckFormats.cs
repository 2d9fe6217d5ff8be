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

    public static void Write(string format, CheckReport report)
    {
        switch (format)
        {
            case "json":
                Terminal.Json(JsonReport.Of(report));
                break;
            case "sarif":
                Terminal.Json(SarifReport.Of(report, Runner.Workspace));
                break;
            case "junit":
                Terminal.Document(JUnitReport.Of(report));
                break;
            case "github":
                TextReport.Write(report);
                Terminal.Document(new Annotations(Annotation.Of(report)).Commands(Runner.Workspace));
                break;
            default:
                TextReport.Write(report);
                break;
        }
    }
}

using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Linting;

namespace PolicyGate.Cli.Reports;

internal static class LintReport
{
    public static void WriteText(PolicyLint lint)
    {
        foreach (var finding in lint.Findings)
        {
            Terminal.Line(
                (finding.Line > 0 ? $"{finding.File}:{finding.Line}  " : $"{finding.File}  ", TextStyle.None),
                finding.Severity switch
                {
                    Severity.Error => ("error", TextStyle.Red),
                    Severity.Warning => ("warning", TextStyle.Yellow),
                    _ => ("note", TextStyle.Dim),
                },
                (
                    $"  {finding.Code}{(finding.Grant is null ? "" : $" (grant {finding.Grant})")}: {finding.Message}",
                    TextStyle.None
                )
            );
        }

        var (errors, warnings) = (
            Prose.Count(lint.Count(Severity.Error), "error"),
            Prose.Count(lint.Count(Severity.Warning), "warning")
        );
        Terminal.Line($"{Prose.Count(lint.Documents, "document")} read, {errors}, {warnings}", TextStyle.Bold);
    }

    public static void WriteJson(PolicyLint lint) =>
        Terminal.Json(
            new JsonObject
            {
                ["problems"] = lint
                    .Findings.Select(finding => new JsonObject
                    {
                        ["file"] = finding.File,
                        ["line"] = finding.Line,
                        ["severity"] = finding.Severity.ToString().ToLowerInvariant(),
                        ["code"] = finding.Code,
                        ["grant"] = finding.Grant,
                        ["message"] = finding.Message,
                    })
                    .ToJsonArray(),
                ["summary"] = new JsonObject
                {
                    ["documents"] = lint.Documents,
                    ["errors"] = lint.Count(Severity.Error),
                    ["warnings"] = lint.Count(Severity.Warning),
                },
            }
        );
}

using PolicyGate.Manifests.Linting;

namespace PolicyGate.Cli.Reports;

internal static class LintReport
{
    public static void WriteText(PolicyLint lint)
    {
        foreach (var remark in lint.Remarks)
        {
            Terminal.Line(
                (remark.Line > 0 ? $"{remark.File}:{remark.Line}  " : $"{remark.File}  ", Ink.None),
                remark.Severity switch
                {
                    Severity.Error => ("error", Ink.Red),
                    Severity.Warning => ("warning", Ink.Yellow),
                    _ => ("note", Ink.Dim),
                },
                (
                    $"  {remark.Code}{(remark.Grant is null ? "" : $" (grant {remark.Grant})")}: {remark.Message}",
                    Ink.None
                )
            );
        }

        var (errors, warnings) = (
            Prose.Count(lint.Count(Severity.Error), "error"),
            Prose.Count(lint.Count(Severity.Warning), "warning")
        );
        Terminal.Line($"{Prose.Count(lint.Documents, "document")} read, {errors}, {warnings}", Ink.Bold);
    }

    public static void WriteJson(PolicyLint lint) =>
        Terminal.Json(
            new JsonObject
            {
                ["problems"] = lint
                    .Remarks.Select(remark => new JsonObject
                    {
                        ["file"] = remark.File,
                        ["line"] = remark.Line,
                        ["severity"] = remark.Severity.ToString().ToLowerInvariant(),
                        ["code"] = remark.Code,
                        ["grant"] = remark.Grant,
                        ["message"] = remark.Message,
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

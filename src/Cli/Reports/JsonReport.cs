using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Linting;
using PolicyGate.Manifests.Reporting;

namespace PolicyGate.Cli.Reports;

internal static class JsonReport
{
    public static JsonObject Of(CheckReport report) =>
        new JsonObject
        {
            ["results"] = report.Results.Select(Result).ToJsonArray(),
            ["warnings"] = report.Warnings.Select(Warning).ToJsonArray(),
            ["notJudged"] = report.NotJudged.Select(NotJudged).ToJsonArray(),
            ["summary"] = new JsonObject
            {
                ["allowed"] = report.Allowed,
                ["denied"] = report.Denied,
                ["skipped"] = report.Skipped,
                ["undecided"] = report.Undecided > 0 ? report.Undecided : null,
                ["notJudged"] = report.NotJudged.Count > 0 ? report.NotJudged.Count : null,
            }.WithoutNulls(),
            ["skipped"] = report.Skipped > 0 ? report.Unconcerned.Select(Skipped).ToJsonArray() : null,
        }.WithoutNulls();

    public static JsonObject Result(CheckResult result) =>
        new()
        {
            ["file"] = result.File,
            ["line"] = result.Line,
            ["resource"] = result.Resource.ToString(),
            ["via"] = result.Via,
            ["allowed"] = result.Allowed,
            ["undecided"] = result.IsUndecided,
            ["grantRef"] = result.Chain?.Leaf.Ref.ToString(),
            ["bindSnapshot"] = result.Chain?.Bind.ToJson(),
            ["findings"] = result.Findings.Select(Finding).ToJsonArray(),
        };

    private static JsonObject Skipped(CheckResult result) =>
        new()
        {
            ["file"] = result.File,
            ["line"] = result.Line,
            ["resource"] = result.Resource.ToString(),
            ["via"] = result.Via,
        };

    private static JsonObject NotJudged(NotJudged item) =>
        new()
        {
            ["file"] = item.File,
            ["line"] = item.Line,
            ["resource"] = item.Resource,
            ["reason"] = item.Reason,
            ["message"] = item.Message,
            ["via"] = item.Via,
            ["severity"] = item.Severity().ToString().ToLowerInvariant(),
        };

    private static JsonObject Warning(LintFinding warning) =>
        new()
        {
            ["file"] = warning.File,
            ["line"] = warning.Line,
            ["severity"] = warning.Severity.ToString().ToLowerInvariant(),
            ["code"] = warning.Code,
            ["message"] = warning.Message,
        };

    private static JsonObject Finding(PlacedFinding placed) =>
        new()
        {
            ["code"] = placed.Finding.Code,
            ["severity"] = placed.Finding.Severity.ToString().ToLowerInvariant(),
            ["rule"] = placed.Finding.Rule,
            ["about"] = placed.Finding.About,
            ["message"] = placed.Finding.Message,
            ["line"] = placed.Line,
            ["field"] = placed.Finding.Field?.ToString(),
            ["setBy"] = placed.SetBy is { } place
                ? new JsonObject { ["file"] = place.File, ["line"] = place.Line }
                : null,
            ["details"] = placed
                .Finding.Details.Select(detail => new JsonObject { ["label"] = detail.Label, ["text"] = detail.Text })
                .ToJsonArray(),
        };
}

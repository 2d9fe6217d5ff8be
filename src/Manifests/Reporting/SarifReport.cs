using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Manifests.Reporting;

/// <summary>Findings as a SARIF 2.1.0 log, for code scanning.</summary>
internal static class SarifReport
{
    /// <param name="report">The verdicts.</param>
    /// <param name="root">The folder that paths start from.</param>
    public static JsonObject Of(CheckReport report, string root)
    {
        List<(string File, ResourceId? Resource, PlacedFinding Placed)> findings =
        [
            .. from result in report.Results
            from placed in result.Findings
            select (result.File, result.Resource, placed),
            .. from warning in report.Warnings
            select (warning.File, default(ResourceId?), new PlacedFinding(warning.Finding, warning.Line)),
        ];
        var driver = new JsonObject
        {
            ["name"] = "PolicyGate",
            ["semanticVersion"] = typeof(SarifReport).Assembly.GetName().Version!.ToString(3),
            ["rules"] = findings.Select(each => each.Placed.Finding).DistinctBy(IdOf).Select(Rule).ToJsonArray(),
        };
        return new()
        {
            ["$schema"] = "https://json.schemastore.org/sarif-2.1.0.json",
            ["version"] = "2.1.0",
            ["runs"] = new JsonArray(
                new JsonObject
                {
                    ["tool"] = new JsonObject { ["driver"] = driver },
                    ["results"] = findings
                        .Select(each => Result(each.File, each.Resource, each.Placed, root))
                        .ToJsonArray(),
                }
            ),
        };
    }

    private static string IdOf(Finding finding) =>
        finding.Rule is null ? finding.Code : $"{finding.Code}/{finding.Rule}";

    private static JsonObject Rule(Finding finding) =>
        new()
        {
            ["id"] = IdOf(finding),
            ["shortDescription"] = Message(
                finding.Code.Replace('_', ' ') + (finding.Rule is null ? "" : $": {finding.Rule}")
            ),
        };

    private static JsonObject Result(string file, ResourceId? resource, PlacedFinding placed, string root) =>
        new()
        {
            ["ruleId"] = IdOf(placed.Finding),
            ["level"] = placed.Finding.Severity switch
            {
                Severity.Error => "error",
                Severity.Warning => "warning",
                _ => "note",
            },
            ["message"] = Message(
                (resource is { } id ? $"{Prose.Printable(id.InWords)}: " : "")
                    + string.Join('\n', placed.Finding.Lines())
            ),
            ["locations"] = new JsonArray(
                new JsonObject
                {
                    ["physicalLocation"] = new JsonObject
                    {
                        ["artifactLocation"] = new JsonObject { ["uri"] = UriOf(file, root) },
                        ["region"] = new JsonObject { ["startLine"] = Math.Max(placed.Line, 1) },
                    },
                }
            ),
            ["properties"] = new JsonObject
            {
                ["code"] = placed.Finding.Code,
                ["resource"] = resource?.ToString(),
            }.WithoutNulls(),
        };

    /// <summary>In a SARIF message, square brackets can make a link and braces a placeholder.</summary>
    private static JsonObject Message(string text)
    {
        if (text.Contains("](", StringComparison.Ordinal))
            text = text.Replace(@"\", @"\\").Replace("[", @"\[").Replace("]", @"\]");
        return new() { ["text"] = text.Replace("{", "{{").Replace("}", "}}") };
    }

    private static string UriOf(string file, string root) =>
        InputFiles.IsWithin(file, root)
            ? string.Join('/', CheckoutPaths.Of(root, file).Split('/').Select(Uri.EscapeDataString))
            : new Uri(Path.GetFullPath(file)).AbsoluteUri;
}

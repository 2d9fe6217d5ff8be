using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Manifests.Reporting;

/// <summary>Findings as a SARIF 2.1.0 log, for code scanning.</summary>
internal static class SarifReport
{
    /// <param name="report">The verdicts.</param>
    /// <param name="root">The folder that paths start from.</param>
    public static JsonObject Of(CheckReport report, string root)
    {
        var findings = report
            .Results.SelectMany(result => result.Findings, (result, placed) => (result, placed))
            .ToList();
        var driver = new JsonObject
        {
            ["name"] = "PolicyGate",
            ["semanticVersion"] = typeof(SarifReport).Assembly.GetName().Version!.ToString(3),
            ["rules"] = findings.Select(each => each.placed.Finding).DistinctBy(IdOf).Select(Rule).ToJsonArray(),
        };
        return new()
        {
            ["$schema"] = "https://json.schemastore.org/sarif-2.1.0.json",
            ["version"] = "2.1.0",
            ["runs"] = new JsonArray(
                new JsonObject
                {
                    ["tool"] = new JsonObject { ["driver"] = driver },
                    ["results"] = findings.Select(each => Result(each.result, each.placed, root)).ToJsonArray(),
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

    private static JsonObject Result(CheckResult result, PlacedFinding placed, string root) =>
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
                $"{Prose.Printable(result.Resource.InWords)}: {string.Join('\n', placed.Finding.Lines())}"
            ),
            ["locations"] = new JsonArray(
                new JsonObject
                {
                    ["physicalLocation"] = new JsonObject
                    {
                        ["artifactLocation"] = new JsonObject { ["uri"] = UriOf(result.File, root) },
                        ["region"] = new JsonObject { ["startLine"] = Math.Max(placed.Line, 1) },
                    },
                }
            ),
            ["properties"] = new JsonObject
            {
                ["code"] = placed.Finding.Code,
                ["resource"] = result.Resource.ToString(),
            },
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
            ? string.Join('/', FindingText.PathFrom(root, file).Split('/').Select(Uri.EscapeDataString))
            : new Uri(Path.GetFullPath(file)).AbsoluteUri;
}

using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Reporting;

/// <summary>One result or notification of a SARIF log.</summary>
internal sealed record SarifEntry(Finding Finding, string Text, Place Place)
{
    private const string NotJudgedCode = "not_judged";

    /// <summary>Code scanning refuses a longer description of a rule.</summary>
    private const int LongestDescription = 1000;

    public string RuleId => Finding.Rule is null ? Finding.Code : $"{Finding.Code}/{Finding.Rule}";

    /// <summary>It only accounts for a file, and should raise no alert.</summary>
    public bool IsNotification => Finding is { Code: NotJudgedCode, Severity: Severity.Info };

    private string? Resource { get; init; }

    private string? Via { get; init; }

    /// <summary>The object's own field, if <see cref="Place"/> is the patch or value that set it.</summary>
    private Place? Field { get; init; }

    /// <summary>The gravest first, and notifications last.</summary>
    public static List<SarifEntry> Of(CheckReport report) =>
        [
            .. report
                .Errors.Select(Of)
                .Concat(report.Results.SelectMany(result => result.Findings.Select(placed => Of(result, placed))))
                .Concat(
                    from warning in report.Warnings
                    select new SarifEntry(warning.Finding, warning.Finding.Headline, new(warning.File, warning.Line))
                )
                .Concat(report.NotJudged.Where(item => item.Severity() != Severity.Error).Select(Of))
                .OrderBy(entry => entry.Finding.Severity),
        ];

    /// <summary>In a SARIF message, square brackets can make a link and braces a placeholder.</summary>
    public static JsonObject Message(string text)
    {
        if (text.Contains("](", StringComparison.Ordinal))
            text = text.Replace(@"\", @"\\").Replace("[", @"\[").Replace("]", @"\]");
        return new() { ["text"] = text.Replace("{", "{{").Replace("}", "}}") };
    }

    public JsonObject Rule() =>
        new()
        {
            ["id"] = RuleId,
            ["shortDescription"] = Message(
                Prose.Cut(
                    Finding.Code.Replace('_', ' ') + (Finding.Rule is null ? "" : $": {Finding.Rule}"),
                    LongestDescription
                )
            ),
        };

    /// <param name="root">The folder that paths start from.</param>
    public JsonObject ToJson(string root) =>
        new JsonObject
        {
            ["ruleId"] = IsNotification ? null : RuleId,
            ["descriptor"] = IsNotification ? new JsonObject { ["id"] = RuleId } : null,
            ["level"] = Finding.Severity switch
            {
                Severity.Error => "error",
                Severity.Warning => "warning",
                _ => "note",
            },
            ["message"] = Message(Text),
            ["locations"] = Place.File == Place.NoFile ? LogicalLocations() : Locations(Place, root),
            ["relatedLocations"] = Field is null ? null : Locations(Field, root),
            ["properties"] = new JsonObject
            {
                ["code"] = Finding.Code,
                ["resource"] = Resource,
                ["via"] = Via,
            }.WithoutNulls(),
        }.WithoutNulls();

    private static SarifEntry Of(CheckResult result, PlacedFinding placed)
    {
        var field = new Place(result.File, placed.Line);
        var subject = Prose.Printable(result.Subject());
        return new(placed.Finding, $"{subject}: {string.Join('\n', placed.Finding.Lines())}", placed.SetBy ?? field)
        {
            Resource = result.Resource.ToString(),
            Via = result.Via,
            Field = placed.SetBy is null ? null : field,
        };
    }

    private static SarifEntry Of(NotJudged item) =>
        new(
            new(NotJudgedCode, item.Message) { Rule = item.Reason, Severity = item.Severity() },
            Prose.Printable($"not judged ({item.Reason}): {item.Text}"),
            new(item.File, item.Line)
        )
        {
            Resource = item.Resource,
            Via = item.Via,
        };

    private static JsonArray Locations(Place place, string root) =>
        new(
            new JsonObject
            {
                ["physicalLocation"] = new JsonObject
                {
                    ["artifactLocation"] = new JsonObject { ["uri"] = UriOf(place.File, root) },
                    ["region"] = new JsonObject { ["startLine"] = Math.Max(place.Line, 1) },
                },
            }
        );

    private JsonArray LogicalLocations() =>
        new(new JsonObject { ["logicalLocations"] = new JsonArray(new JsonObject { ["name"] = Resource }) });

    private static string UriOf(string file, string root) =>
        InputFiles.IsWithin(file, root)
            ? string.Join('/', CheckoutPaths.Of(root, file).Split('/').Select(Uri.EscapeDataString))
            : new Uri(Path.GetFullPath(file)).AbsoluteUri;
}

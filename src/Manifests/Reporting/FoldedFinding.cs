using PolicyGate.Formats.Findings;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Reporting;

/// <summary>A finding as people read it: one message, however many of an object's containers it is about.</summary>
/// <param name="Finding">It names the containers, and its details say where the fields were set.</param>
/// <param name="Lines">The line for each container, in the order that they are named.</param>
internal sealed record FoldedFinding(Finding Finding, IReadOnlyList<int> Lines)
{
    private const string Container = "container ";
    private const string SetIn = "set in";

    /// <summary>One object's findings, with those that deny first.</summary>
    public static List<FoldedFinding> Fold(IEnumerable<PlacedFinding> findings) =>
        [
            .. findings
                .OrderBy(placed => placed.Finding.Severity)
                .Index()
                .GroupBy(each => KeyOf(each.Item.Finding) ?? each.Index, each => each.Item)
                .Select(alike => Of([.. alike])),
        ];

    /// <summary>One finding, or several that differ only in their containers.</summary>
    public static FoldedFinding Of(IReadOnlyList<PlacedFinding> alike)
    {
        var finding = alike[0].Finding;
        if (alike.Count > 1)
        {
            var names = alike.Select(placed => placed.Finding.About![Container.Length..]);
            finding = finding with { About = $"containers {string.Join(", ", names)}" };
        }

        var places = string.Join(", ", alike.Select(placed => placed.SetBy).OfType<Place>().Distinct());
        if (places != "")
            finding = finding with { Details = [new(SetIn, places), .. finding.Details] };
        return new(finding, [.. alike.Select(placed => placed.Line)]);
    }

    private static object? KeyOf(Finding finding) =>
        finding is { Rule: not null, About: { } about } && about.StartsWith(Container, StringComparison.Ordinal)
            ? (finding.Severity, finding.Code, finding.Rule, finding.Message, string.Join('\n', finding.Details))
            : null;
}

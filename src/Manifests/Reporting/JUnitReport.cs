using System.Xml;
using System.Xml.Linq;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Manifests.Reporting;

/// <summary>Verdicts as JUnit XML: a suite for each file, and a test case for each object.</summary>
internal static class JUnitReport
{
    public static string Of(CheckReport report)
    {
        // Of two cases with one name, as two overlays of a base can give, GitLab keeps the first.
        var suites = report
            .Results.OrderBy(result => result.Allowed)
            .GroupBy(result => result.File)
            .Select(file => new XElement("testsuite", Counts(file.Key, [.. file]), file.Select(Case)));
        var all = new XElement("testsuites", Counts("policygate", report.Results), suites);
        if (report.Warnings.Count > 0)
        {
            var lines = string.Join('\n', report.Warnings.Select(warning => Text(warning.ToString())));
            all.Add(new XElement("testsuite", Counts("warnings", []), new XElement("system-out", lines)));
        }

        return $"<?xml version=\"1.0\" encoding=\"utf-8\"?>\n{all}\n";
    }

    private static List<XAttribute> Counts(string name, IReadOnlyList<CheckResult> results) =>
        [
            new("name", Text(name)),
            new("tests", results.Count),
            new("failures", results.Count(result => !result.Allowed && !result.IsUndecided)),
            new("errors", results.Count(result => result.IsUndecided)),
        ];

    private static XElement Case(CheckResult result)
    {
        var denies = result.Findings.ToLookup(placed => placed.Finding.Severity == Severity.Error);
        string Body(bool errors) =>
            string.Join(
                '\n',
                denies[errors]
                    .SelectMany(placed => placed.Finding.Lines().Prepend($"{result.File}:{placed.Line}").Select(Text))
            );

        return new(
            "testcase",
            new XAttribute("name", Text(result.Resource.InWords)),
            new XAttribute("classname", Text(result.File)),
            new XAttribute("file", Text(result.File)),
            new XAttribute("line", result.Line),
            denies[true].FirstOrDefault()?.Finding is { } first
                ? new XElement(
                    result.IsUndecided ? "error" : "failure",
                    new XAttribute("type", first.Code),
                    new XAttribute("message", Text(first.Headline)),
                    Body(true)
                )
                : null,
            denies[false].Any() ? new XElement("system-out", Body(false)) : null
        );
    }

    /// <summary>XML cannot hold every character, even escaped.</summary>
    private static string Text(string text) =>
        string.Concat(
            Prose
                .Printable(text)
                .EnumerateRunes()
                .Select(rune => rune.IsBmp && !XmlConvert.IsXmlChar((char)rune.Value) ? Rune.ReplacementChar : rune)
        );
}

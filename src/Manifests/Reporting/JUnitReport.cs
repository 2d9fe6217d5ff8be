using System.Xml;
using System.Xml.Linq;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Reporting;

/// <summary>Verdicts as JUnit XML: a suite for each file, and a test case for each object or thing not judged.</summary>
internal static class JUnitReport
{
    public static string Of(CheckReport report)
    {
        // Of two cases with one name, GitLab keeps the first.
        var cases = report
            .Results.OrderBy(result => result.Allowed)
            .Select(result => (result.File, Element: Case(result)))
            .Concat(report.NotJudged.OrderBy(item => item.Severity()).Select(item => (item.File, Element: Case(item))))
            .ToList();
        var suites = cases
            .GroupBy(each => each.File, each => each.Element)
            .Select(file => new XElement("testsuite", Counts(SuiteOf(file.Key), [.. file]), file));
        var all = new XElement("testsuites", Counts("policygate", cases.ConvertAll(each => each.Element)), suites);
        if (report.Warnings.Count > 0)
        {
            var lines = string.Join('\n', report.Warnings.Select(warning => Text(warning.ToString())));
            all.Add(new XElement("testsuite", Counts("warnings", []), new XElement("system-out", lines)));
        }

        return $"<?xml version=\"1.0\" encoding=\"utf-8\"?>\n{all}\n";
    }

    private static List<XAttribute?> Counts(string name, List<XElement> cases)
    {
        int With(string outcome) => cases.Count(each => each.Element(outcome) is not null);

        return
        [
            new("name", Text(name)),
            new("tests", cases.Count),
            new("failures", With("failure")),
            new("errors", With("error")),
            With("skipped") is > 0 and var skipped ? new("skipped", skipped) : null,
        ];
    }

    private static string SuiteOf(string file) => file == Place.NoFile ? "cluster" : file;

    private static List<XAttribute?> Names(string subject, string? via, string file, int line) =>
        [
            new("name", Text(via is null ? subject : $"{subject} via {via}")),
            new("classname", Text(SuiteOf(file))),
            file == Place.NoFile ? null : new("file", Text(file)),
            file == Place.NoFile ? null : new("line", line),
        ];

    private static XElement Case(NotJudged item) =>
        new(
            "testcase",
            Names(
                $"{item.Resource ?? new Place(item.File, item.Line).ToString()} ({item.Reason})",
                item.Via,
                item.File,
                item.Line
            ),
            new XElement(
                item.Severity() == Severity.Error ? "error" : "skipped",
                new XAttribute("message", Text($"{item.Reason}: {item.Message}")),
                Text(item.ToString())
            )
        );

    private static XElement Case(CheckResult result)
    {
        var denies = result.Findings.ToLookup(placed => placed.Finding.Severity == Severity.Error);
        string Body(bool errors) =>
            string.Join(
                '\n',
                denies[errors]
                    .SelectMany(placed => placed.Lines().Prepend(new Place(result.File, placed.Line).ToString()))
                    .Where(line => line != Place.NoFile)
                    .Select(Text)
            );

        return new(
            "testcase",
            Names(result.Resource.InWords, result.Via, result.File, result.Line),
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

using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Testing;

namespace PolicyGate.Cli.Reports;

internal static class TestReport
{
    public static void WriteText(List<TestOutcome> outcomes)
    {
        foreach (var outcome in outcomes)
        {
            var source = outcome.Test.Source;
            Terminal.Line(
                ($"{source.File}:{source.Line}  ", TextStyle.None),
                outcome.Passed ? ("passed", TextStyle.Green) : ("failed", TextStyle.Red),
                ($"  {source.Name}", TextStyle.Bold),
                ($"  ({Prose.Count(outcome.Results.Count, "object")})", TextStyle.Dim)
            );
            foreach (var (line, message, result) in outcome.Failures)
            {
                Terminal.Line(
                    $"  line {line}: {(result is null ? "" : $"{result.Resource.InWords} ({result.File}:{result.Line}): ")}{message}"
                );
                foreach (var (finding, at) in result?.Findings ?? [])
                    Terminal.Line($"    {finding.Headline} (line {at})", TextStyle.Dim);
            }
        }

        Terminal.Line(
            $"{outcomes.Count(outcome => outcome.Passed)} passed, {outcomes.Count(outcome => !outcome.Passed)} failed",
            TextStyle.Bold
        );
    }

    public static void WriteJson(List<TestOutcome> outcomes) =>
        Terminal.Json(
            new JsonObject
            {
                ["tests"] = outcomes
                    .Select(outcome => new JsonObject
                    {
                        ["name"] = outcome.Test.Source.Name,
                        ["file"] = outcome.Test.Source.File,
                        ["line"] = outcome.Test.Source.Line,
                        ["passed"] = outcome.Passed,
                        ["objects"] = outcome.Results.Count,
                        ["failures"] = outcome
                            .Failures.Select(failure => new JsonObject
                            {
                                ["line"] = failure.Line,
                                ["message"] = failure.Message,
                                ["result"] = failure.Result is { } result ? JsonReport.Result(result) : null,
                            })
                            .ToJsonArray(),
                    })
                    .ToJsonArray(),
                ["summary"] = new JsonObject
                {
                    ["passed"] = outcomes.Count(outcome => outcome.Passed),
                    ["failed"] = outcomes.Count(outcome => !outcome.Passed),
                },
            }
        );
}

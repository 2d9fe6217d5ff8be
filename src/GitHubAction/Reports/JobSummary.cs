using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Chains;
using PolicyGate.Formats.Text;
using PolicyGate.GitHubAction.Inputs;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Reporting;
using PolicyGate.Manifests.Syntax;
using static PolicyGate.GitHubAction.Reports.Markdown;

namespace PolicyGate.GitHubAction.Reports;

/// <summary>The page of a run. GitHub drops one of more than 1 MiB, and the sections' budgets add up to less.</summary>
internal static class JobSummary
{
    private const int LargeSection = 350_000;
    private const int SmallSection = 80_000;
    private const long Soon = 7 * 86400;

    /// <param name="outcome">The verdicts and their policy.</param>
    /// <param name="terms">What they rest on.</param>
    /// <param name="cautions">What is wrong with the run itself.</param>
    /// <param name="cut">Which annotations were left out, if any.</param>
    public static string Of(
        CheckOutcome outcome,
        IEnumerable<(string Label, string Value)> terms,
        IReadOnlyList<string> cautions,
        string? cut
    )
    {
        var (report, now) = (outcome.Report, outcome.Now.ToUnixTimeSeconds());
        var results = report
            .Results.OrderBy(result => result.Allowed)
            .ThenBy(result => result.Findings.Count == 0)
            .ToList();
        var validator = GrantsInForce.InForce(outcome.Snapshot, outcome.Now).OrderBy(chain => chain.Expires).ToList();
        var waivers = validator.Where(chain => chain.Leaf.Verb == Verb.Waive);
        var expiring = validator.Where(chain => chain.Expires - now <= Soon);

        return string.Concat(
            $"## PolicyGate: {(report.Denied > 0 ? "denied" : report.Undecided > 0 ? "undecided" : "allowed")}\n\n",
            $"**{report.Totals}.** ",
            $"{string.Join(", ", terms.Select(term => $"{term.Label} {Code(term.Value)}"))}.\n",
            cautions.Count == 0 ? "" : $"\n{Block(cautions)}",
            cut is null ? "" : $"\n{cut}\n",
            Section(
                "Verdicts",
                Header("Verdict", "Object", "Where", "Codes", "Grant"),
                results.Select(Verdict),
                LargeSection,
                "object"
            ),
            Section("Findings", "", results.SelectMany(Findings), LargeSection, "finding"),
            Section(
                "Warnings",
                "",
                report.Warnings.Select(warning => Block([warning.ToString()])),
                SmallSection,
                "warning"
            ),
            ChainDiagram.Of(report),
            Section(
                "Active waivers",
                Header("Grant", "Holder", "Resource", "Expires", "Bounds"),
                waivers.Select(chain => Grant(chain, now, string.Join("; ", chain.Bind.Timeless))),
                SmallSection,
                "waiver"
            ),
            Section(
                $"Grants that expire within {Prose.Span(Soon)}",
                Header("Grant", "Holder", "Resource", "Expires", "Action"),
                expiring.Select(chain => Grant(chain, now, chain.Leaf.Claim.Action)),
                SmallSection,
                "grant"
            )
        );
    }

    public static string Undecided(IEnumerable<InputError> errors) =>
        "## PolicyGate could not decide\n"
        + Section("Errors", "", errors.Select(error => Block([error.ToString()])), SmallSection, "error");

    private static string Verdict(CheckResult result) =>
        Row(
            result.Allowed ? "allowed"
                : result.IsUndecided ? "**undecided**"
                : "**denied**",
            Code(result.Resource.InWords),
            Code(Place(result, result.Findings.MinBy(placed => placed.Finding.Severity)?.Line ?? result.Line)),
            string.Join(", ", result.Findings.Select(placed => placed.Finding.Code).Distinct().Select(Code)),
            Code(result.Chain?.Leaf.Name)
        );

    private static IEnumerable<string> Findings(CheckResult result) =>
        from placed in result.Findings
        orderby placed.Finding.Severity
        let level = placed.Finding.Severity.ToString().ToLowerInvariant()
        select Block(
            placed.Finding.Lines().Prepend($"{Place(result, placed.Line)}  {level}  {result.Resource.InWords}")
        );

    private static string Place(CheckResult result, int line) =>
        $"{CheckoutPaths.Of(Runner.Workspace, result.File)}:{line}";

    private static string Grant(Chain chain, long now, string last) =>
        Row(
            Code(chain.Leaf.Name),
            Code(chain.Leaf.Holder),
            Code(chain.Leaf.Claim.Resource),
            $"in {Prose.Span(chain.Expires!.Value - now)}",
            Code(last)
        );
}

using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Chains;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;
using PolicyGate.GitHubAction.Inputs;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Reporting;
using PolicyGate.Manifests.Syntax;
using static PolicyGate.GitHubAction.Reports.Markdown;

namespace PolicyGate.GitHubAction.Reports;

/// <summary>The page of a run. GitHub drops one of more than 1 MiB, and the sections' budgets add up to less.</summary>
internal static class JobSummary
{
    private const int LargeSection = 230_000;
    private const int SmallSection = 40_000;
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
        var grants = GrantsInForce.InForce(outcome.Snapshot, outcome.Now).OrderBy(chain => chain.Expires).ToList();
        var waivers = grants.Where(chain => chain.Leaf.Verb == Verb.Waive);
        var expiring = grants.Where(chain => chain.Expires - now <= Soon);

        return string.Concat(
            $"## PolicyGate: {Heading(report)}\n\n",
            $"**{report.Totals}.** ",
            $"{string.Join(", ", terms.Select(term => $"{term.Label} {Code(term.Value)}"))}.\n",
            report.NotJudged.Count == 0 ? "" : $"\nNot judged: {string.Join(", ", ReasonCount.Of(report))}.\n",
            cut is null ? "" : $"\n{cut}\n",
            Section("About this run", "", cautions.Select(caution => Block([caution])), SmallSection, "warning"),
            Errors(report.Errors.Select(error => $"{Where(new(error.File, error.Line))}: {error.Text}")),
            ByRule(RuleCount.Of(report)),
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
            Section(
                "Not judged",
                Header("Reason", "Where", "Why"),
                from item in report.NotJudged
                where item.Severity() != Severity.Error
                orderby item.Severity()
                select Unjudged(item),
                LargeSection,
                "item"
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
        "## PolicyGate could not decide\n" + Errors(errors.Select(error => error.ToString()));

    private static string Heading(CheckReport report) =>
        report.Errors.Any() || report.Results.Count + report.Skipped == 0 ? "could not decide"
        : report.Denied > 0 ? "denied"
        : report.Undecided > 0 ? "undecided"
        : "allowed";

    private static string Errors(IEnumerable<string> errors) =>
        Section("Errors", "", errors.Select(error => Block([error])), SmallSection, "error");

    private static string ByRule(List<RuleCount> counts) =>
        Section(
            "Findings by rule",
            Header("Rule", "Level", "Findings", "Objects"),
            from count in RuleCount.AreWorthShowing(counts) ? counts : []
            select Row(Code(count.Name), Level(count.Severity), $"{count.Findings}", $"{count.Objects}"),
            SmallSection,
            "rule"
        );

    private static string Verdict(CheckResult result) =>
        Row(
            result.Allowed ? "allowed"
                : result.IsUndecided ? "**undecided**"
                : "**denied**",
            Code(result.Subject()),
            Code(Where(ShownFinding.Of(result).FirstOrDefault()?.Place ?? new(result.File, result.Line))),
            string.Join(", ", result.Findings.Select(placed => placed.Finding.Code).Distinct().Select(Code)),
            Code(result.Chain?.Leaf.Name)
        );

    private static IEnumerable<string> Findings(CheckResult result) =>
        from shown in ShownFinding.Of(result)
        select Block(
            shown.Finding.Lines().Prepend($"{Where(shown.Place)}  {Level(shown.Finding.Severity)}  {result.Subject()}")
        );

    private static string Unjudged(NotJudged item) =>
        Row(
            Code(item.Reason) + (item.Warns ? " **warning**" : ""),
            Code(Where(new(item.File, item.Line))),
            Code(item.Text)
        );

    private static string Level(Severity severity) => severity.ToString().ToLowerInvariant();

    private static string Where(Place place) =>
        (place with { File = CheckoutPaths.Of(Runner.Workspace, place.File) }).ToString();

    private static string Grant(Chain chain, long now, string last) =>
        Row(
            Code(chain.Leaf.Name),
            Code(chain.Leaf.Holder),
            Code(chain.Leaf.Claim.Resource),
            $"in {Prose.Span(chain.Expires!.Value - now)}",
            Code(last)
        );
}

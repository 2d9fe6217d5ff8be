using System.Xml.Linq;
using PolicyGate.Formats.Findings;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Reporting;

namespace PolicyGate.Manifests.Tests;

public sealed class ReportingTests
{
    private static readonly CheckResult Denied = Checks
        .Run("{apiVersion: v1, kind: ConfigMap, metadata: {name: c}}", Checks.Rule("{kinds: [configmap]}"))
        .Results[0];

    private static readonly NotJudged[] PassedOver =
    [
        new("a.yaml", 0, Reasons.OtherTool, "no object"),
        new("b.yaml", 0, Reasons.OtherTool, "no object"),
        new("r.yaml", 3, Reasons.RemoteChart, "remote")
        {
            Resource = "helmrelease/r",
            Via = "prod",
            Warns = true,
        },
        new("bad.yaml", 7, Reasons.Error, "<broken>\u0001"),
    ];

    [Fact]
    public void One_message_for_several_containers_names_them_with_their_lines_and_sources()
    {
        var folded = FoldedFinding.Fold([
            Found("root", "container a", 5) with
            {
                SetBy = new("patch.yaml", 2),
            },
            Found("caps", "container a", 6),
            Found("root", "container b", 9) with
            {
                SetBy = new("values.yaml", 4),
            },
        ]);

        Assert.Equal(
            [
                "rule_denied (root, containers a, b): Mend it.",
                "  set in   patch.yaml:2, values.yaml:4",
                "rule_denied (caps, container a): Mend it.",
            ],
            folded.SelectMany(each => each.Finding.Lines())
        );
        Assert.Equal([5, 9], folded[0].Lines);
    }

    [Fact]
    public void Findings_that_differ_in_more_than_their_container_stay_apart()
    {
        var first = Found("root", "container a", 5);
        PlacedFinding[] findings =
        [
            first,
            new(first.Finding with { About = "container b", Message = "Other." }, 6),
            new(first.Finding with { About = "container c", Details = [new(Detail.Next, "ask")] }, 7),
            Found("root", "volume v", 8),
            Found("root", "volume w", 9),
            Found("root", "container d", 10, Severity.Warning),
        ];

        Assert.Equal(findings.Select(each => each.Finding), FoldedFinding.Fold(findings).Select(each => each.Finding));
    }

    [Fact]
    public void Rules_are_counted_by_finding_and_by_object_with_denials_first()
    {
        var result = Denied with
        {
            Findings =
            [
                new(new("unknown_field", "") { Severity = Severity.Warning }, 1),
                Found("caps", "container a", 1),
                Found("root", "container a", 1),
                Found("root", "container b", 2),
                Found("audited", "container b", 2, Severity.Info),
            ],
        };

        var counts = RuleCount.Of(new([result, result], []));

        Assert.Equal(
            [
                new("root", Severity.Error, 4, 2),
                new("caps", Severity.Error, 2, 2),
                new("unknown_field", Severity.Warning, 2, 2),
            ],
            counts
        );
        Assert.False(RuleCount.AreWorthShowing(counts));
        Assert.True(RuleCount.AreWorthShowing(RuleCount.Of(new([result, result, result], []))));
    }

    [Fact]
    public void Reasons_are_counted_with_the_gravest_first() =>
        Assert.Equal(
            "1 error, 1 remote_chart, 2 other_tool",
            string.Join(", ", ReasonCount.Of(new([], []) { NotJudged = PassedOver }))
        );

    [Fact]
    public void JUnit_keeps_overlays_apart_and_names_what_was_not_judged()
    {
        var report = new CheckReport([Denied with { Via = "dev" }, Denied with { Via = "prod" }], [])
        {
            NotJudged = PassedOver,
        };

        var root = XDocument.Parse(JUnitReport.Of(report)).Root!;

        Assert.Equal(
            [
                "failure configmap/c in shop via dev",
                "failure configmap/c in shop via prod",
                "error bad.yaml:7 (error)",
                "skipped helmrelease/r (remote_chart) via prod",
                "skipped a.yaml (other_tool)",
                "skipped b.yaml (other_tool)",
            ],
            root.Descendants("testcase")
                .Select(each => $"{each.Elements().First().Name} {each.Attribute("name")!.Value}")
        );
        Assert.Equal(["policygate", "6", "2", "1", "3"], root.Attributes().Select(count => count.Value));
        Assert.Equal(@"error: <broken>\u0001", root.Descendants("error").Single().Attribute("message")!.Value);
    }

    private static PlacedFinding Found(string rule, string about, int line, Severity severity = Severity.Error) =>
        new(
            new(Codes.RuleDenied, "Mend it.")
            {
                Rule = rule,
                About = about,
                Severity = severity,
            },
            line
        );
}

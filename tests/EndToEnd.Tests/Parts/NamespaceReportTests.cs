using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Operator.Scanning;

namespace PolicyGate.EndToEnd.Tests.Parts;

public class NamespaceReportTests
{
    [Fact]
    public void A_report_is_bounded_and_says_how_much_it_left_out()
    {
        var report = new NamespaceReport();
        for (var i = 0; i < 1000; i++)
            report.Add(new(Kind.Pod, Pod().ToElement()), new("rule_denied", new string('x', 5000)) { Rule = "r" });
        var json = report.ToJson(ReportKind.PolicyReport).ToElement();
        Assert.Equal(
            (250, 1000, "750"),
            (
                json.At("results").GetArrayLength(),
                json.At("summary").At("fail").Whole(),
                json.At("metadata").At("annotations").Text("policygate.dev/omitted")
            )
        );
        Assert.InRange(json.GetRawText().Length, 1, 256 << 10);
    }
}

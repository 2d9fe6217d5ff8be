using PolicyGate.Formats.Findings;
using PolicyGate.Manifests.Coverage;

namespace PolicyGate.Manifests.Reporting;

internal static class NotJudgedSeverity
{
    /// <summary>An error for what is broken, and a warning for what may deploy workloads.</summary>
    public static Severity Severity(this NotJudged item) =>
        item.Reason == Reasons.Error ? Formats.Findings.Severity.Error
        : item.Warns ? Formats.Findings.Severity.Warning
        : Formats.Findings.Severity.Info;
}

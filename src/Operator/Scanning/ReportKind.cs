using PolicyGate.Cluster.Api;

namespace PolicyGate.Operator.Scanning;

/// <summary>An API for policy reports. OpenReports succeeds the Policy working group's, with the same fields.</summary>
internal sealed record ReportKind(ApiResource Resource, string Name)
{
    public static readonly ReportKind PolicyReport = new(
        new("wgpolicyk8s.io/v1alpha2", "policyreports"),
        "PolicyReport"
    );
    public static readonly ReportKind OpenReport = new(new("openreports.io/v1alpha1", "reports"), "Report");

    public static IReadOnlyList<ReportKind> All { get; } = [PolicyReport, OpenReport];
}

using PolicyGate.Manifests.Checking;

namespace PolicyGate.Manifests.Reporting;

/// <summary>How many things were not judged for one reason.</summary>
internal sealed record ReasonCount(string Reason, int Count)
{
    /// <summary>The gravest first, and then the commonest.</summary>
    public static List<ReasonCount> Of(CheckReport report) =>
        [
            .. from item in report.NotJudged
            group item by item.Reason into items
            orderby items.Min(item => item.Severity()), items.Count() descending
            select new ReasonCount(items.Key, items.Count()),
        ];

    public override string ToString() => $"{Count} {Reason}";
}

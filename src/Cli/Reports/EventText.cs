using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Cli.Reports;

/// <summary>The words in which the commands describe events.</summary>
internal static class EventText
{
    public static string Outcome(Entry entry) =>
        entry.Verdict
        ?? entry.Type switch
        {
            EventTypes.DocumentAdded => "added",
            EventTypes.DocumentReplaced => "replaced",
            EventTypes.DocumentRemoved => "removed",
            EventTypes.Scanned => "scanned",
            EventTypes.Started => "started",
            LiftEvent.Type => "lifted",
            var other => other,
        };

    /// <summary>The action that needed a grant, or else what the API server was asked.</summary>
    public static string Action(Entry entry) =>
        entry.Action ?? $"{entry.Details.Text("operation")} {entry.Details.Text("subresource")}".Trim();

    public static string ShortRef(string? grantRef) => Digest.Parse(grantRef)?.Short ?? grantRef ?? "";

    public static IEnumerable<string> Findings(Entry entry) =>
        entry
            .Details.At("findings")
            .Items()
            .Select(finding =>
                finding.Text("rule") is { } rule ? $"{finding.Text("code")} ({rule})" : finding.Text("code") ?? ""
            )
            .Distinct();
}

using PolicyGate.Cli.Reports;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Cli.Commands.Ledger.Report;

/// <summary>The newest events, in a table that the page's script filters.</summary>
internal static class ReceiptSection
{
    private const int LongestCell = 400;

    /// <param name="newest">Newest first. One more than the limit shows that some were cut.</param>
    /// <param name="limit">How many to list.</param>
    /// <param name="snapshot">Gives grants their names.</param>
    public static Section Of(List<Entry> newest, int limit, Snapshot snapshot)
    {
        var rows = newest.Take(limit).Select(entry => Row(entry, snapshot));
        var cut =
            newest.Count <= limit
                ? null
                : Html.Note(
                    $"Only the newest {limit} events are listed, back to {Timestamp.Format(newest[limit - 1].Time)}."
                        + " Run policygate ledger query for older ones."
                );
        var body =
            newest.Count == 0
                ? Html.Note("The ledger holds no events.")
                : $"""
                    <p><input id="search" type="search" aria-label="Search the receipts" placeholder="Search by resource, requester, grant, image or code">
                    <output id="matches" for="search"></output></p>
                    {cut}{Html.Table(["Time (UTC)", "Outcome", "Resource", "Requester", "Grant", "Findings"], rows)}
                    """;
        return new("receipts", "Receipts", Math.Min(limit, newest.Count), "events listed", body);
    }

    private static Html Row(Entry entry, Snapshot snapshot)
    {
        string Name(string grantRef) =>
            (Digest.Parse(grantRef) is { } known ? snapshot.Grants.Find(known)?.Name : null)
            ?? EventText.ShortRef(grantRef);

        var tone = entry.Verdict switch
        {
            "denied" => "bad",
            "allowed" => entry.Codes.Any() ? "warn" : "good",
            _ => "",
        };
        var chains = entry.AuthorityUses.Select(reliance => string.Join(" → ", reliance.Links.Select(Name))).Distinct();
        return $"""
            <tr data-grants="{Cut(entry.Grants, " ", 2000)}"><td class="whole">{Timestamp.Format(entry.Time)[
                ..^1
            ].Replace('T', ' ')}
            <small>{Cut([entry.Id])}</small></td>
            <td class="whole"><span class="tag {tone}">{Cut([EventText.Outcome(entry)])}</span> <small>{Cut([
                EventText.Action(entry),
            ])}</small></td>
            <td><code>{Cut([entry.Resource])}</code> <small>{Cut(entry.Images)}</small></td>
            <td>{Cut([entry.Requester])}</td> <td>{Cut(chains)}</td> <td>{Cut(EventText.Findings(entry))}</td></tr>
            """;
    }

    private static string Cut(IEnumerable<string> texts, string separator = ", ", int length = LongestCell) =>
        Prose.Cut(string.Join(separator, texts), length);
}

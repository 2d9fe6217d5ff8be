using PolicyGate.Cli.Reports;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;

namespace PolicyGate.Cli.Commands.Ledger;

/// <summary>Events as RFC 4180 rows in which no cell can become a formula.</summary>
internal static class EventCsv
{
    /// <summary>Excel holds 32,767 characters in a cell, and lets the rest spill into a new row.</summary>
    private const int LongestCell = 30_000;

    private static readonly (string Name, Func<Entry, string?> Read)[] Columns =
    [
        ("time", entry => entry.Json.Text("occurredAt")),
        ("event", entry => entry.Id),
        ("type", entry => entry.Type),
        ("outcome", EventText.Outcome),
        ("action", EventText.Action),
        ("resource", entry => entry.Resource),
        ("requester", entry => entry.Requester),
        ("grant_ref", entry => entry.GrantRef),
        ("chain", entry => string.Join(' ', entry.Details.At("chain").Texts())),
        (
            "bind_snapshot",
            entry => entry.Details.At("bind_snapshot") is var bind && bind.Exists() ? bind.GetRawText() : null
        ),
        (
            "waivers",
            entry => string.Join(' ', entry.Details.At("waivers").Items().Select(waiver => waiver.Text("grant_ref")))
        ),
        ("findings", entry => string.Join(", ", EventText.Findings(entry))),
        ("images", entry => string.Join(' ', entry.Images)),
        ("replicas", entry => $"{entry.Replicas}"),
        ("uid", entry => entry.Uid),
        ("policy", entry => entry.Json.Text("definitionVersion")),
        ("hash", entry => entry.Hash),
    ];

    /// <summary>Without the byte-order mark, Excel reads UTF-8 as the local code page.</summary>
    public static string Header => "\uFEFF" + string.Join(',', Columns.Select(column => column.Name)) + "\r\n";

    public static string Row(Entry entry) =>
        string.Join(',', Columns.Select(column => Cell(column.Read(entry) ?? ""))) + "\r\n";

    /// <summary>A spreadsheet that splits at semicolons ignores quotes, so text after one is escaped too.</summary>
    private static string Cell(string text)
    {
        var defused = string.Join(
            ';',
            Prose.Printable(text).Split(';').Select(part => StartsFormula(part) ? "'" + part : part)
        );
        return $"\"{Prose.Cut(defused, LongestCell).Replace("\"", "\"\"")}\"";
    }

    private static bool StartsFormula(string text) =>
        text.FirstOrDefault(c => c != '"' && !char.IsWhiteSpace(c))
            is '='
                or '+'
                or '-'
                or '@'
                or '＝'
                or '＋'
                or '－'
                or '＠';
}

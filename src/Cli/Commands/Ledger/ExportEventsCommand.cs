using System.Text;
using PolicyGate.Cli.Shell;

namespace PolicyGate.Cli.Commands.Ledger;

internal sealed class ExportEventsCommand : Subcommand
{
    private readonly LedgerFlags _ledger = LedgerFlags.AsArgument();
    private readonly FilterFlags _filter = new();
    private readonly Option<string> _output = Flags.Output("jsonl", "csv");

    public ExportEventsCommand()
        : base(
            "export",
            "Write every event that meets the conditions, as JSON Lines or as CSV that is safe in a spreadsheet.",
            "ledger export ledger.db > events.jsonl",
            "ledger export ledger/ --type denied --since 30d -o csv > denials.csv"
        ) => Takes([.. _ledger.Symbols, .. _filter.Symbols, _output]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var policy = _filter.Policy(given);
        var (filter, csv) = (_filter.Read(given, policy), given.GetValue(_output) == "csv");
        using var ledger = await _ledger.OpenAsync(given, policy.Snapshot.Policy);
        if (csv)
            Terminal.Document(EventCsv.Header);
        await foreach (var entry in ledger.MatchingAsync(filter, default))
        {
            Terminal.Document(csv ? EventCsv.Row(entry) : Encoding.UTF8.GetString(entry.Utf8) + "\n");
        }

        return ExitCode.Fine;
    }
}

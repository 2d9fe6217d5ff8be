namespace PolicyGate.Cli.Commands.Ledger;

internal static class LedgerCommands
{
    public static IEnumerable<Command> All =>
    [
        new CommandGroup(
            "ledger",
            "Verify, search and export the receipts of decisions.",
            new VerifyCommand(),
            new QueryCommand(),
            new ShowEventCommand(),
            new ExportEventsCommand()),
        new ReportCommand(),
    ];
}

namespace PolicyGate.Cli.Commands.Ledger;

internal static class LedgerCommands
{
    public static IEnumerable<Command> All => [];
}

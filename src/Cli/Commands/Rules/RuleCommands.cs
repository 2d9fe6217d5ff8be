namespace PolicyGate.Cli.Commands.Rules;

internal static class RuleCommands
{
    public static IEnumerable<Command> All => [];
}

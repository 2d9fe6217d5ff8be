namespace PolicyGate.Cli.Commands.Rules;

internal static class RuleCommands
{
    public static IEnumerable<Command> All =>
        [new TestCommand(), new LintCommand(), new CommandGroup("rule", "Inspect deny rules.", new DigestCommand())];
}

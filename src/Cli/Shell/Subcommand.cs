namespace PolicyGate.Cli.Shell;

internal static class ExitCode
{
    public const int Fine = 0;
    public const int Denied = 1;
    public const int Undecided = 2;
}

/// <summary>A mistake on the command line that parsing alone cannot see.</summary>
internal sealed class UsageException(string message) : Exception(message);

/// <summary>A command that does something. It cannot be made without an example.</summary>
internal abstract class Subcommand : Command
{
    protected Subcommand(string name, string description, string example, params string[] moreExamples)
        : base(name, description)
    {
        Examples = [example, .. moreExamples];
        SetAction((given, _) => RunAsync(given));
    }

    public IReadOnlyList<string> Examples { get; }

    public static string FullName(Command command) =>
        command.Parents.FirstOrDefault() is Command parent ? $"{FullName(parent)} {command.Name}" : ProgramName.Typed;

    protected virtual Task<int> RunAsync(ParseResult given) => Task.FromResult(Run(given));

    protected virtual int Run(ParseResult given) => throw new InvalidOperationException("Override Run or RunAsync.");

    protected void Takes(params IEnumerable<Symbol> symbols)
    {
        foreach (var symbol in symbols)
        {
            if (symbol is Option option)
                Options.Add(option);
            else
                Arguments.Add(Flags.NotEmpty((Argument)symbol));
        }
    }
}

internal sealed class CommandGroup : Command
{
    public CommandGroup(string name, string description, params Subcommand[] commands)
        : base(name, description)
    {
        foreach (var command in commands)
            Subcommands.Add(command);
    }
}

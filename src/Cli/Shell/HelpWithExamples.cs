using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace PolicyGate.Cli.Shell;

internal sealed class HelpWithExamples(HelpAction standard) : SynchronousCommandLineAction
{
    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        // The library names the program after its file, and cannot be told another name.
        using var help = new StringWriter { NewLine = "\n" };
        parseResult.InvocationConfiguration.Output = help;
        var code = standard.Invoke(parseResult);
        Terminal.Document(help.ToString().Replace($":\n  {RootCommand.ExecutableName} ", $":\n  {ProgramName.Typed} "));

        var examples = parseResult.CommandResult.Command switch
        {
            Subcommand command => command.Examples,
            CommandGroup group => group.Subcommands.OfType<Subcommand>().Select(command => command.Examples[0]),
            _ => ["demo", "check deploy/ --policy policy/ -n shop --as alice"],
        };
        Terminal.Line("Examples:");
        foreach (var example in examples)
            Terminal.Line($"  {ProgramName.Typed} {example}");
        return code;
    }
}

using PolicyGate.Cli.Commands.Checking;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.GitHubAction;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli.Commands;

internal sealed class ActionCommand()
    : Subcommand(
        "action",
        "Run as a step of a GitHub workflow. Reads INPUT_MANIFESTS, INPUT_POLICY, INPUT_AS and the other inputs of action.yml from the environment.",
        "action"
    )
{
    protected override async Task<int> RunAsync(ParseResult given) =>
        await new ActionStep(CheckAsync, PresentAsync, WriteText, JsonReport.Of, Terminal.Document).RunAsync() switch
        {
            StepResult.Passed => ExitCode.Fine,
            StepResult.Failed => ExitCode.Denied,
            _ => ExitCode.Undecided,
        };

    private static void WriteText(CheckReport report) => TextReport.Write(report, listsNotJudged: true);

    private static Task<CheckOutcome> CheckAsync(IReadOnlyList<string> arguments) =>
        CallAsync(new Check(), arguments, (check, given) => check.JudgeAsync(given));

    private static Task<int> PresentAsync(IReadOnlyList<string> arguments) =>
        CallAsync(
            new PresentCommand(),
            arguments,
            (_, given) =>
                given.InvokeAsync(new() { EnableDefaultExceptionHandler = false, ProcessTerminationTimeout = null })
        );

    private static async Task<TResult> CallAsync<TCommand, TResult>(
        TCommand command,
        IReadOnlyList<string> arguments,
        Func<TCommand, ParseResult, Task<TResult>> run
    )
        where TCommand : Command
    {
        var given = command.Parse(arguments, new() { ResponseFileTokenReplacer = null });
        try
        {
            return given.Errors is [var first, ..]
                ? throw new UsageException(first.Message)
                : await run(command, given);
        }
        catch (Exception error) when (error is UsageException or IOException or UnauthorizedAccessException)
        {
            throw new InputException(command.Name, 0, error.Message);
        }
    }

    /// <summary>Gives the outcome even if no object got a verdict, so that the reasons reach the annotations.</summary>
    private sealed class Check : Subcommand
    {
        private readonly CheckFlags _flags = new();

        public Check()
            : base("check", "The Action's run of check.", "check") => Takes(_flags.All);

        public Task<CheckOutcome> JudgeAsync(ParseResult given)
        {
            var arguments = new CheckArguments(this, _flags, given);
            return new FileCheck(_flags, arguments.Given).RunAsync(arguments.Paths);
        }
    }
}

using PolicyGate.Cli.Reports;
using PolicyGate.GitHubAction;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Cli.Commands;

internal sealed class ActionCommand() : Subcommand(
    "action",
    "Run as a step of a GitHub workflow. Reads INPUT_MANIFESTS, INPUT_POLICY, INPUT_AS and the other inputs of action.yml from the environment.",
    "action")
{
    protected override async Task<int> RunAsync(ParseResult given) => await new ActionStep(CheckAsync, JsonReport.Of, Terminal.Document).RunAsync() switch
    {
        StepResult.Passed => ExitCode.Fine,
        StepResult.Failed => ExitCode.Denied,
        _ => ExitCode.Undecided,
    };

    private static async Task<CheckOutcome> CheckAsync(IReadOnlyList<string> arguments)
    {
        var check = new CheckCommand();
        var given = check.Parse(arguments, new() { ResponseFileTokenReplacer = null });
        try
        {
            if (given.Errors is [var first, ..]) throw new UsageException(first.Message);
            var outcome = await check.JudgeAsync(given);
            TextReport.Write(outcome.Report);
            return outcome;
        }
        catch (Exception error) when (error is UsageException or IOException or UnauthorizedAccessException)
        {
            throw new InputException(check.Name, 0, error.Message);
        }
    }
}

using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Manifests.Testing;

namespace PolicyGate.Cli.Commands.Rules;

internal sealed class TestCommand : Subcommand
{
    private readonly Argument<string[]> _paths = Flags.Paths(
        "Test files, or folders that hold files named like web.test.yaml."
    );
    private readonly Option<string[]> _policy = Flags.Many(
        "--policy",
        "PATH",
        "A policy file or folder for every test, besides its own."
    );
    private readonly Option<DateTimeOffset?> _now = Flags.Time("--now", "The time, for tests that set none.");
    private readonly Option<string> _output = Flags.Output("text", "json");

    public TestCommand()
        : base(
            "test",
            "Compare the verdicts on manifests with the expected ones. Exits 0 if all tests pass, 1 if one fails, 2 if one cannot run.",
            "test examples/",
            "test tests/shop.test.yaml --policy policy/ -o json"
        ) => Takes(_paths, _policy, _now, _output);

    protected override int Run(ParseResult given)
    {
        var outcomes = new TestRun(given.All(_policy), given.GetValue(_now) ?? DateTimeOffset.UtcNow).Run(
            given.GetRequiredValue(_paths)
        );
        if (given.GetValue(_output) == "json")
            TestReport.WriteJson(outcomes);
        else
            TestReport.WriteText(outcomes);
        return outcomes.TrueForAll(outcome => outcome.Passed) ? ExitCode.Fine : ExitCode.Denied;
    }
}

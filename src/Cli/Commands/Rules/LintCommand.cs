using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Linting;

namespace PolicyGate.Cli.Commands.Rules;

internal sealed class LintCommand : Subcommand
{
    private const long Week = 7 * 86400;

    private readonly Argument<string[]> _paths = Flags.Paths(
        "Policy files, folders, or - for standard input. They are read as one policy."
    );
    private readonly Option<long?> _window = Flags.Seconds(
        "--expires-within",
        "Warn of grants that expire this soon. The default is 7d."
    );
    private readonly Option<bool> _strict = Flags.Switch("--strict", "Exit 1 for warnings too.");
    private readonly Option<DateTimeOffset?> _now = Flags.Now();
    private readonly Option<string> _output = Flags.Output("text", "json");

    public LintCommand()
        : base(
            "lint",
            "Find unusable documents, grants that can never authorise and grants about to expire. Exits 0 if there is no error, 1 if there is, 2 if it cannot run.",
            "lint policy/",
            "lint policy/ policies/pod-security --expires-within 30d --strict -o json"
        ) => Takes(_paths, _window, _strict, _now, _output);

    protected override int Run(ParseResult given)
    {
        var paths = given.GetRequiredValue(_paths);
        var lint = PolicyLint.Run(
            paths,
            Terminal.Input,
            given.GetValue(_now) ?? DateTimeOffset.UtcNow,
            given.GetValue(_window) ?? Week
        );
        if (lint.Documents == 0 && lint.Count(Severity.Error) == 0)
            throw new UsageException($"no policy: there is no policy document in {Prose.List(paths)}");

        if (given.GetValue(_output) == "json")
            LintReport.WriteJson(lint);
        else
            LintReport.WriteText(lint);
        return lint.Count(Severity.Error) > 0 || given.GetValue(_strict) && lint.Count(Severity.Warning) > 0
            ? ExitCode.Denied
            : ExitCode.Fine;
    }
}

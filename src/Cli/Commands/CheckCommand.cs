using PolicyGate.Cli.Commands.Checking;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Cli.Commands;

internal sealed class CheckCommand : Subcommand
{
    private readonly CheckFlags _flags = new();

    public CheckCommand()
        : base(
            "check",
            "Give the cluster's verdict on manifests, offline, or judge a live cluster's objects. Exits 0 if nothing is denied, 1 if something is, 2 if it cannot decide.",
            "check --policy builtin:pod-security/restricted .",
            "check --policy builtin:pod-security/baseline --cluster --context prod-eu",
            "check deploy/ --policy policy/ -n shop --as alice",
            "check new.yaml --old live.yaml --policy policy/ --as sa:argocd/controller -o json"
        ) => Takes(_flags.All);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var arguments = new CheckArguments(this, _flags, given);
        return given.GetValue(_flags.Cluster)
            ? await CheckClusterAsync(arguments.Given)
            : await CheckFilesAsync(arguments);
    }

    private static bool IsEmpty(CheckReport report) => report.Results.Count + report.Skipped == 0;

    private static UsageException NoManifest(CheckArguments arguments) =>
        new($"no manifest: there is no Kubernetes object to judge in {Prose.List(arguments.Paths)}");

    private static int Conclude(CheckOutcome outcome)
    {
        var report = outcome.Report;
        var warnings = outcome.Strict ? report.WarningCount : 0;
        if (warnings > 0)
            Terminal.Error($"{Prose.Count(warnings, "warning")}, which --strict does not allow");
        return report.Errors.Any() || report.EarlierErrors.Count > 0 ? ExitCode.Undecided
            : report.Denied + warnings > 0 ? ExitCode.Denied
            : outcome.Unrecorded || report.Undecided > 0 ? ExitCode.Undecided
            : ExitCode.Fine;
    }

    private async Task<int> CheckFilesAsync(CheckArguments arguments)
    {
        var outcome = await new FileCheck(_flags, arguments.Given).RunAsync(arguments.Paths);
        var (report, isEmpty) = (outcome.Report, IsEmpty(outcome.Report));
        if (!isEmpty || report.NotJudged.Count > 0)
            Write(arguments.Given, report);
        foreach (var error in report.EarlierErrors)
            Terminal.Error($"in the earlier state: {error}");
        return isEmpty && !report.Errors.Any() ? throw NoManifest(arguments) : Conclude(outcome);
    }

    /// <summary>A cluster that holds nothing violates nothing. One that showed nothing may.</summary>
    private async Task<int> CheckClusterAsync(ParseResult given)
    {
        var outcome = await new ClusterCheck(_flags, given).RunAsync();
        Write(given, outcome.Report);
        return IsEmpty(outcome.Report) && outcome.Report.NotJudged.Any(each => each.Warns)
            ? throw new UsageException("no object could be listed; if you may read only one namespace, pass --namespace")
            : Conclude(outcome);
    }

    private void Write(ParseResult given, CheckReport report) =>
        CheckFormats.Write(
            given.GetRequiredValue(_flags.Output),
            report,
            listsNotJudged: given.GetValue(_flags.ShowNotJudged) || IsEmpty(report)
        );
}

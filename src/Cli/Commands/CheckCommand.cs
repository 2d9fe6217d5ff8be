using PolicyGate.Cli.Reports;
using PolicyGate.Ledger;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Rendering;

namespace PolicyGate.Cli.Commands;

internal sealed class CheckCommand : Subcommand
{
    private readonly Argument<string[]> _paths = Flags.Paths("Manifest files, folders, Helm charts, Kustomize folders, or - for standard input.");
    private readonly Option<string[]> _policy = Flags.Policy();
    private readonly Option<string?> _user = Flags.Text("--as", "USER", "Who would apply them: a user name, sa:NAMESPACE/NAME or github:OWNER/REPO.");
    private readonly Option<string[]> _groups = Flags.Many("--as-group", "GROUP", "A group of that user.");
    private readonly Option<string[]> _extra = Flags.Many("--as-extra", "KEY=VALUE", "An entry of that user's userInfo.extra.");
    private readonly Option<string> _namespace = Flags.Namespace();
    private readonly Option<string[]> _old = Flags.Many("--old", "PATH", "The objects' earlier state. An object found there is an update.");
    private readonly Option<DateTimeOffset?> _now = Flags.Now();
    private readonly Option<bool> _rulesOnly = Flags.Switch("--rules-only", "Apply the rules, and do not ask for a grant.");
    private readonly Option<string?> _ledger = Flags.Text("--ledger", "DIR", "Append a receipt of each verdict here.");
    private readonly Option<string> _output = Flags.Output(CheckFormats.Names);
    private readonly HelmFlags _helm = new();

    public CheckCommand()
        : base(
            "check",
            "Give the cluster's verdict on manifests, offline. Exits 0 if nothing is denied, 1 if something is, 2 if it cannot decide.",
            "check deploy/ --policy policy/ -n shop --as alice",
            "check new.yaml --old live.yaml --policy policy/ --as sa:argocd/controller -o json") =>
        Takes([_paths, _policy, _user, _groups, _extra, _namespace, _old, _now, _rulesOnly, _ledger, _output, .. _helm.All]);

    protected override int Run(ParseResult given)
    {
        var outcome = Judge(given);
        CheckFormats.Write(given.GetRequiredValue(_output), outcome.Report);
        return outcome.Report.Denied > 0 ? ExitCode.Denied : outcome.Unrecorded ? ExitCode.Undecided : ExitCode.Fine;
    }

    /// <summary>Everything but the report. The Action gets its verdicts here too.</summary>
    public CheckOutcome Judge(ParseResult given)
    {
        var paths = given.GetRequiredValue(_paths);
        if (paths.Concat(given.All(_policy)).Concat(given.All(_old)).Count(path => path == InputFiles.StandardInput) > 1)
        {
            throw new UsageException("standard input can be read only once");
        }

        var policy = given.LoadPolicy(_policy);
        if (!policy.HasPolicyToCheck) throw new UsageException($"no policy: there is no TrustPolicy, rule or native policy in {Prose.List(given.All(_policy))}");
        foreach (var idle in policy.Native.Idle) Terminal.Warning(idle.ToString());

        using var spool = given.GetValue(_ledger) is { } folder ? new Spool(folder, new("check") { Warn = Terminal.Warning }) : null;
        var now = given.GetValue(_now) ?? DateTimeOffset.UtcNow;
        var check = new ManifestCheck(policy, RequesterOf(given), given.GetRequiredValue(_namespace), now)
        {
            RulesOnly = given.GetValue(_rulesOnly),
            Recorder = spool is null ? null : (request, decision) => new Recorder(spool).Record(policy.Snapshot, policy.Snapshot.Digest, request, decision, now).Decision,
        };
        var (helm, oldHelm) = _helm.Read(given, given.GetRequiredValue(_namespace));
        var report = check.Run(Sources.Read(paths, helm, Terminal.Input), [.. Sources.Read(given.All(_old), oldHelm, Terminal.Input)]);
        if (report.Results.Count + report.Skipped == 0) throw new UsageException($"no manifest: there is no Kubernetes object in {Prose.List(paths)}");

        return new(report, policy.Snapshot, now, Unrecorded: spool?.Fault is not null);
    }

    private Requester RequesterOf(ParseResult given)
    {
        var user = given.GetValue(_user) ?? "";
        return Impersonation.Problem(user) is { } problem
            ? throw new UsageException($"--as {problem}")
            : Impersonation.Of(user, given.All(_groups), given.Pairs(_extra));
    }
}

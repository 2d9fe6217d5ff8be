using PolicyGate.Cli.Commands.Images;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Http;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Ledger;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Linting;

namespace PolicyGate.Cli.Commands;

internal sealed class CheckCommand : Subcommand
{
    private readonly Argument<string[]> _paths = Flags.Paths(
        "Manifest files, folders, Helm charts, Kustomize folders, or - for standard input."
    );
    private readonly Option<string[]> _policy = Flags.Policy();
    private readonly Option<string?> _user = Flags.Text(
        "--as",
        "USER",
        "Who would apply them: a user name, sa:NAMESPACE/NAME or github:OWNER/REPO."
    );
    private readonly Option<string[]> _groups = Flags.Many("--as-group", "GROUP", "A group of that user.");
    private readonly Option<string[]> _extra = Flags.Many(
        "--as-extra",
        "KEY=VALUE",
        "An entry of that user's userInfo.extra."
    );
    private readonly Option<string> _namespace = Flags.Namespace();
    private readonly Option<string[]> _old = Flags.Many(
        "--old",
        "PATH",
        "The objects' earlier state. An object found there is an update."
    );
    private readonly Option<DateTimeOffset?> _now = Flags.Now();
    private readonly Option<bool> _rulesOnly = Flags.Switch(
        "--rules-only",
        "Apply the rules, and do not ask for a grant."
    );
    private readonly Option<string?> _ledger = Flags.Text("--ledger", "DIR", "Append a receipt of each verdict here.");
    private readonly Option<bool> _fetchKeys = Flags.Switch(
        "--fetch-github-keys",
        "Fetch the keys that keyless approvals are checked with, if the policy lists none."
    );
    private readonly Option<bool> _strict = Flags.Switch("--strict", "Exit 1 for warnings too.");
    private readonly RegistryFlags _registries = new();
    private readonly SourceFlags _sources = new();
    private readonly Option<string> _output = Flags.Output(CheckFormats.Names);

    public CheckCommand()
        : base(
            "check",
            "Give the cluster's verdict on manifests, offline. Exits 0 if nothing is denied, 1 if something is, 2 if it cannot decide.",
            "check deploy/ --policy policy/ -n shop --as alice",
            "check new.yaml --old live.yaml --policy policy/ --as sa:argocd/controller -o json"
        ) =>
        Takes([
            _paths,
            _policy,
            _user,
            _groups,
            _extra,
            _namespace,
            _old,
            _now,
            _rulesOnly,
            _ledger,
            _fetchKeys,
            _strict,
            .. _registries.Local,
            .. _sources.All,
            _output,
        ]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var outcome = await JudgeAsync(given);
        CheckFormats.Write(given.GetRequiredValue(_output), outcome.Report);
        var warnings = given.GetValue(_strict) ? outcome.Report.WarningCount : 0;
        if (warnings > 0)
            Terminal.Error($"{Prose.Count(warnings, "warning")}, which --strict does not allow");
        return outcome.Report.Denied + warnings > 0 ? ExitCode.Denied
            : outcome.Unrecorded || outcome.Report.Undecided > 0 ? ExitCode.Undecided
            : ExitCode.Fine;
    }

    /// <summary>Everything but the report. The Action gets its verdicts here too.</summary>
    public async Task<CheckOutcome> JudgeAsync(ParseResult given)
    {
        var paths = given.GetRequiredValue(_paths);
        if (
            paths.Concat(given.All(_policy)).Concat(given.All(_old)).Count(path => path == InputFiles.StandardInput) > 1
        )
        {
            throw new UsageException("standard input can be read only once");
        }

        var policy = given.LoadPolicy(_policy);
        if (!policy.HasPolicyToCheck)
        {
            throw new UsageException(
                $"no policy: there is no TrustPolicy, rule or native policy in {Prose.List(given.All(_policy))}"
            );
        }

        if (given.GetValue(_fetchKeys) && policy.Snapshot.Policy?.GitHub is { Listed: null } issuer)
        {
            policy = new(
                policy.Files,
                fetched: await IssuerDiscovery.FetchAsync(issuer, DateTimeOffset.UtcNow, CancellationToken.None)
            );
        }

        using var spool = given.GetValue(_ledger) is { } folder
            ? new Spool(folder, new("check") { Warn = Terminal.Warning })
            : null;
        var now = given.GetValue(_now) ?? DateTimeOffset.UtcNow;
        using var verifier = _registries.Verifier(given);
        var images = verifier.Gather();
        ManifestCheck Check(Spool? receipts) =>
            new(policy, RequesterOf(given), given.GetRequiredValue(_namespace), now)
            {
                RulesOnly = given.GetValue(_rulesOnly),
                Images = images,
                ActsAsNamedAccounts = given.GetValue(_user) is null,
                Recorder = receipts is null
                    ? null
                    : (request, decision) =>
                        new Recorder(receipts)
                            .Record(policy.Snapshot, policy.Snapshot.Digest, request, decision, now)
                            .Decision,
            };

        var (reading, earlier) = _sources.Read(given, paths, given.All(_old), given.GetRequiredValue(_namespace));
        var old = earlier.Objects.ToList();
        var manifests = reading.Objects;

        // Images take earlier rounds, which leave no receipt. Standard input can be read only once.
        if (!policy.Snapshot.Images.All.IsEmpty)
        {
            manifests = [.. manifests];
            await images.SettleAsync(() => Check(null).Run(manifests, old), CancellationToken.None);
        }

        var check = Check(spool);
        var report = check.Run(manifests, old);
        if (report.Results.Count + report.Skipped == 0)
            throw new UsageException($"no manifest: there is no Kubernetes object in {Prose.List(paths)}");

        bool IsChecked(string file) => paths.Any(path => InputFiles.IsWithin(file, path));
        List<LintFinding> warnings =
        [
            .. PolicyWarnings.Of(policy, policy.Native, new(policy.Snapshot, now, check.Kinds), IsChecked),
            .. report.Warnings,
        ];
        foreach (var warning in warnings.Where(warning => warning.Severity == Severity.Warning))
            Terminal.Warning(warning.ToString());

        // These were printed when the policy was loaded.
        var setAside = policy.SetAside.Select(error => LintFinding.Of(error, Codes.NotEnforced, Severity.Warning));
        report = report with
        {
            Warnings = [.. setAside, .. warnings],
            NotJudged = [.. reading.NotJudged, .. report.NotJudged],
            EarlierErrors = [.. earlier.Errors, .. report.EarlierErrors],
        };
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

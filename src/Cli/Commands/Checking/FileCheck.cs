using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Http;
using PolicyGate.Ledger;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Cli.Commands.Checking;

/// <summary>Judges what some paths deploy.</summary>
internal sealed class FileCheck(CheckFlags flags, ParseResult given)
{
    public async Task<CheckOutcome> RunAsync(IReadOnlyList<string> paths)
    {
        string[] inputs = [.. paths, .. given.All(flags.Policy), .. given.All(flags.Old)];
        if (inputs.Count(path => path == InputFiles.StandardInput) > 1)
            throw new UsageException("standard input can be read only once");

        var requester = flags.Requester(given);
        var policy = CheckedPolicy.Load(given, flags.Policy);
        if (given.GetValue(flags.FetchKeys) && policy.Snapshot.Policy?.GitHub is { Listed: null } issuer)
        {
            policy = new(
                policy.Files,
                fetched: await IssuerDiscovery.FetchAsync(issuer, DateTimeOffset.UtcNow, CancellationToken.None)
            );
        }

        using var spool = given.GetValue(flags.Ledger) is { } folder
            ? new Spool(folder, new("check") { Warn = Terminal.Warning })
            : null;
        var now = given.GetValue(flags.Now) ?? DateTimeOffset.UtcNow;
        using var verifier = flags.Registries.Verifier(given);
        var images = verifier.Gather();
        var space = given.GetRequiredValue(flags.Namespace);
        ManifestCheck Check(Spool? receipts) =>
            new(policy, requester, space, now)
            {
                RulesOnly = given.GetValue(flags.RulesOnly),
                Images = images,
                ActsAsNamedAccounts = given.GetValue(flags.User) is null,
                Recorder = receipts is null
                    ? null
                    : (request, decision) =>
                        new Recorder(receipts)
                            .Record(policy.Snapshot, policy.Snapshot.Digest, request, decision, now)
                            .Decision,
            };

        var (reading, earlier) = flags.Sources.Read(given, paths, given.All(flags.Old), space);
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

        bool IsChecked(string file) => paths.Any(path => InputFiles.IsWithin(file, path));
        report = report with
        {
            Warnings = CheckedPolicy.Warn(policy, new(policy.Snapshot, now, check.Kinds), IsChecked, report.Warnings),
            NotJudged = [.. reading.NotJudged, .. report.NotJudged],
            EarlierErrors = [.. earlier.Errors, .. report.EarlierErrors],
        };
        return new(report, policy.Snapshot, now, Unrecorded: spool?.Fault is not null)
        {
            Strict = given.GetValue(flags.Strict),
        };
    }
}

using PolicyGate.Cli.Shell;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Linting;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Linting;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli.Commands.Checking;

/// <summary>Judges the objects that a cluster holds.</summary>
internal sealed class ClusterCheck(CheckFlags flags, ParseResult given)
{
    public async Task<CheckOutcome> RunAsync()
    {
        var policy = CheckedPolicy.Load(given, flags.Policy);
        var creator = given.GetValue(flags.User) is null ? null : flags.Requester(given);
        var now = given.GetValue(flags.Now) ?? DateTimeOffset.UtcNow;
        using var verifier = flags.Registries.Verifier(given);
        var images = verifier.Gather();
        using var client = (await flags.Connection.ConnectAsync(given, policy.Snapshot.Policy)).Client;

        var namespaces = new LiveNamespaces(client, policy, images);
        var only = given.Has(flags.Namespace) ? given.GetRequiredValue(flags.Namespace) : null;
        if (only is not null && !await namespaces.ReadAsync(only))
            throw new UsageException($"{client.Server} has no namespace {only}");
        var all = only is null ? await namespaces.ListAsync() : null;
        var reader = new ClusterReader(client, only, all ?? [client.ContextNamespace], areAll: all is not null);
        var gate = new LiveGate(policy.Snapshot, policy.Native.Set, creator, now, namespaces);
        List<Decision> decisions = [];
        foreach (var kind in await reader.DiscoverAsync(policy))
        {
            await reader.ReadAsync(
                kind,
                async live =>
                {
                    await namespaces.ReadAsync(live.Metadata.Text("namespace") ?? ResourceId.None);
                    if (await images.SettleAsync(() => gate.Decide(live), CancellationToken.None) is { } decision)
                        decisions.Add(decision);
                }
            );
        }

        var skipped = decisions
            .OrderBy(decision => decision.Resource.Namespace, StringComparer.Ordinal)
            .ToLookup(decision => decision.Basis == Basis.Unconcerned, ResultOf);
        var lint = new DocumentLint(policy.Snapshot, now, Manifest.KindsOf(policy.Others));
        var report = new CheckReport([.. skipped[false]], [.. skipped[true]])
        {
            Warnings = CheckedPolicy.Warn(policy, lint, null, creator is null ? RulesLeftOut(policy) : []),
            NotJudged = [.. reader.NotJudged, .. UnknownLabels(namespaces)],
        };
        return new(report, policy.Snapshot, now, Unrecorded: false) { Strict = given.GetValue(flags.Strict) };
    }

    private static CheckResult ResultOf(Decision decision) =>
        new(
            Place.NoFile,
            0,
            decision.Resource,
            decision.Allowed,
            decision.Basis,
            null,
            [.. decision.Findings.Select(finding => new PlacedFinding(finding, 0))]
        );

    private static IEnumerable<LintFinding> RulesLeftOut(PolicySet policy) =>
        from rule in LiveGate.RulesAboutRequesters(policy.Snapshot)
        let message = $"The rule {rule.Name} is left out, because it reads the requester. Pass --as USER to apply it."
        let finding = new Finding(Codes.NotEnforced, message) { Severity = Severity.Warning }
        select LintFinding.Of(finding, policy.SourceOf(rule));

    private static IEnumerable<NotJudged> UnknownLabels(LiveNamespaces namespaces)
    {
        var message = $"the labels of {Prose.List(namespaces.Missed)} cannot be read, so every selector matches";
        if (namespaces.Missed.Count > 0)
            yield return new(Place.NoFile, 0, Reasons.Unreadable, message) { Resource = "namespace", Warns = true };
    }
}

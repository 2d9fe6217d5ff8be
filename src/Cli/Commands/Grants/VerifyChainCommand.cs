using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;

namespace PolicyGate.Cli.Commands.Grants;

internal sealed class VerifyChainCommand : Subcommand
{
    private readonly Argument<string[]> _paths = Flags.Paths("Sigchain files, or policy files and folders.");
    private readonly Option<bool> _partial = Flags.Switch(
        "--partial",
        "Allow claims whose predecessors are not among the files."
    );

    public VerifyChainCommand()
        : base(
            "verify-chain",
            "Check each issuer's sigchain for bad signatures, broken links, gaps and forks. Exits 1 on any.",
            "grant verify-chain keys/platform.sigchain.yaml"
        ) => Takes(_paths, _partial);

    protected override int Run(ParseResult given)
    {
        var policy = PolicySet.Load(given.GetRequiredValue(_paths), Terminal.Input);
        var (index, revocations) = (policy.Snapshot.Grants, policy.Snapshot.Revocations.At(DateTimeOffset.UtcNow));
        var grants = policy.Documents.OfType<Grant>().ToList();
        if (grants.Count == 0)
            throw new UsageException($"there is no grant in {Prose.List(given.GetRequiredValue(_paths))}");

        var faults = 0;
        foreach (var grant in grants)
        {
            if (SigchainAudit.Of(index, grant, revocations, given.GetValue(_partial)) is not { } fault)
                continue;
            var source = policy.SourceOf(grant);
            Terminal.Line($"{source.File}:{source.Line}  {fault.Headline}", TextStyle.Red);
            faults++;
        }

        var issuers = grants.Where(grant => grant.IsWellFormed).DistinctBy(grant => grant.Claim.Issuer).Count();
        Terminal.Line(
            $"{Prose.Count(index.All.Count, "claim")} of {Prose.Count(issuers, "issuer")}: {(faults == 0 ? "intact" : Prose.Count(faults, "fault"))}",
            TextStyle.Bold
        );
        return faults == 0 ? ExitCode.Fine : ExitCode.Denied;
    }
}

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

        Finding? Fault(Grant grant) =>
            grant.IssuerKey is null ? new(grant.Defect!.Code, $"Grant {grant.Name}: {grant.Defect.Problem}.")
            : index.Sigchains.BadLink(grant) is { } link ? new(Codes.BrokenChain, link)
            : revocations.Against(grant) is null
            && index.Sigchains.RivalsOf(grant).FirstOrDefault(other => revocations.Against(other) is null) is { } rival
                ? Sigchains.Fork(grant, rival)
            : !given.GetValue(_partial)
            && grant.Claim.Previous is { } previous
            && index.Find(previous.Digest)?.IssuerKey is null
                ? new(Codes.BrokenChain, $"Grant {grant.Name} follows claim {previous.Id}, which is missing.")
            : null;

        var faults = 0;
        foreach (var grant in grants)
        {
            if (Fault(grant) is not { } fault)
                continue;
            var source = policy.SourceOf(grant);
            Terminal.Line($"{source.File}:{source.Line}  {fault.Headline}", Ink.Red);
            faults++;
        }

        var issuers = grants.Where(grant => grant.IsWellFormed).DistinctBy(grant => grant.Claim.Issuer).Count();
        Terminal.Line(
            $"{Prose.Count(index.All.Count, "claim")} of {Prose.Count(issuers, "issuer")}: {(faults == 0 ? "intact" : Prose.Count(faults, "fault"))}",
            Ink.Bold
        );
        return faults == 0 ? ExitCode.Fine : ExitCode.Denied;
    }
}

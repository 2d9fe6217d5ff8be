using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Trust;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;

namespace PolicyGate.Cli.Commands.Grants;

internal sealed class TreeCommand : Subcommand
{
    private readonly Option<string[]> _policy = Flags.Policy();
    private readonly Option<DateTimeOffset?> _now = Flags.Now();

    public TreeCommand()
        : base(
            "tree",
            "Draw who delegated what to whom, and which grants authorise now.",
            "grant tree --policy policy/"
        ) => Takes(_policy, _now);

    protected override int Run(ParseResult given)
    {
        var (snapshot, now) = (given.LoadPolicy(_policy).Snapshot, given.GetValue(_now) ?? DateTimeOffset.UtcNow);
        var grants = snapshot
            .Grants.All.Where(grant => grant.IsWellFormed)
            .OrderBy(grant => grant.Name, StringComparer.Ordinal)
            .ToList();
        var children = grants.ToLookup(grant => grant.Claim.Parent);

        void Draw(List<Grant> siblings, string indent, int depth)
        {
            foreach (var grant in siblings)
            {
                var (last, result) = (grant == siblings[^1], ChainValidator.Of(snapshot, grant, now));
                var bounds = GrantSummary.Bounds(grant.Bind);
                Terminal.Line(
                    ($"{indent}{(last ? "└─" : "├─")} ", TextStyle.Dim),
                    (grant.Holder, TextStyle.Bold),
                    (
                        $"  {grant.Claim.Action} {grant.Claim.Resource}{(bounds == "none" ? "" : $"  [{bounds}]")}  ",
                        TextStyle.None
                    ),
                    result.Passed
                        ? ($"expires {GrantSummary.Ends(result.Chain.Bind, now)}", TextStyle.Green)
                        : (result.Failure!.Code, TextStyle.Red),
                    ($"  {grant}", TextStyle.Dim)
                );

                // No policy allows a deeper chain.
                if (depth <= TrustPolicy.DeepestDelegation)
                    Draw([.. children[grant.Ref]], indent + (last ? "   " : "│  "), depth + 1);
            }
        }

        string Origin(Grant top) =>
            top.Claim.Parent is { } missing
                ? $"missing parent {missing.Short}"
                : snapshot.Policy?.Anchors.FirstOrDefault(anchor => anchor.Keys.Contains(top.Claim.Issuer))?.Name
                    ?? $"{top.Claim.Issuer} (no anchor)";

        foreach (
            var origin in grants
                .Where(grant =>
                    grant.Claim.Parent is not { } parent || snapshot.Grants.Find(parent) is not { IsWellFormed: true }
                )
                .GroupBy(Origin)
        )
        {
            Terminal.Line(origin.Key, TextStyle.Bold);
            Draw([.. origin], "", 0);
        }

        if (grants.Count == 0)
            Terminal.Note("There are no grants.");
        return ExitCode.Fine;
    }
}

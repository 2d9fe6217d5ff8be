using PolicyGate.Cli.Reports;
using PolicyGate.Engine.Trust;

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
                var (last, trial) = (grant == siblings[^1], Standing.Of(snapshot, grant, now));
                var bounds = GrantSummary.Bounds(grant.Bind);
                Terminal.Line(
                    ($"{indent}{(last ? "└─" : "├─")} ", Ink.Dim),
                    (grant.Holder, Ink.Bold),
                    (
                        $"  {grant.Claim.Action} {grant.Claim.Resource}{(bounds == "none" ? "" : $"  [{bounds}]")}  ",
                        Ink.None
                    ),
                    trial.Passed
                        ? ($"expires {GrantSummary.Ends(trial.Chain.Bind, now)}", Ink.Green)
                        : (trial.Failure!.Code, Ink.Red),
                    ($"  {grant}", Ink.Dim)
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
            Terminal.Line(origin.Key, Ink.Bold);
            Draw([.. origin], "", 0);
        }

        if (grants.Count == 0)
            Terminal.Note("There are no grants.");
        return ExitCode.Fine;
    }
}

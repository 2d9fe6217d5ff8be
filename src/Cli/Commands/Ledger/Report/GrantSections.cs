using PolicyGate.Authority.Actions;
using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Chains;
using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Trust;
using PolicyGate.Cli.Reports;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Commands.Ledger.Report;

/// <summary>The parts of the report that come from the policy alone.</summary>
internal sealed class GrantSections
{
    private const int MostGrants = 2000;

    private readonly Snapshot _snapshot;
    private readonly DateTimeOffset _now;
    private readonly long _soon;
    private readonly Dictionary<Grant, ChainResult> _validator;
    private readonly List<Chain> _active;
    private int _drawn;

    public GrantSections(Snapshot snapshot, DateTimeOffset now, long soon)
    {
        (_snapshot, _now, _soon) = (snapshot, now, soon);
        _validator = snapshot.Grants.All.ToDictionary(grant => grant, grant => ChainValidator.Of(snapshot, grant, now));
        _active =
        [
            .. _validator
                .Values.Where(result => result.Passed)
                .Select(result => result.Chain!)
                .OrderBy(chain => chain.Expires),
        ];
    }

    public Section Graph()
    {
        var byParent = _validator
            .Keys.OrderBy(grant => grant.Name, StringComparer.Ordinal)
            .ToLookup(grant =>
                grant.IsWellFormed && grant.Claim.Parent is { } parent ? _snapshot.Grants.Find(parent) : null
            );
        Html body = $"""
            {byParent[null].GroupBy(Origin).Select(origin => _drawn >= MostGrants ? Html.Empty : Html.Of(
                $"""<div class="tree"><div class="origin">{origin.Key}</div>{Branches(origin, byParent, 0)}</div>"""))}
            """;
        var note =
            _validator.Count == 0 ? Html.Note("There are no grants.")
            : _drawn < _validator.Count
                ? Html.Note($"{_drawn} of {_validator.Count} grants are drawn. Run policygate grant tree for the rest.")
            : null;
        return new(
            "delegations",
            "Delegations",
            _active.Count,
            $"of {Prose.Count(_validator.Count, "grant")} in force",
            $"{body}{note}"
        );
    }

    public Section Expiring()
    {
        var expiring = _active.FindAll(EndsSoon);
        return new(
            "expiring",
            "Expiring soon",
            expiring.Count,
            $"expiring within {Prose.Span(_soon)}",
            List(
                expiring,
                $"Nothing expires within {Prose.Span(_soon)}.",
                ["Action", "Delegated through"],
                chain => $"<td>{chain.Leaf.Claim.Action}</td><td>{chain.Path}</td>"
            )
        );
    }

    public Section Waivers()
    {
        var waivers = _active.FindAll(chain => chain.Leaf.Verb == Verb.Waive);
        return new(
            "waivers",
            "Active waivers",
            waivers.Count,
            waivers.Count == 1 ? "active waiver" : "active waivers",
            List(
                waivers,
                "No waiver is in force.",
                ["Rules", "Purpose"],
                chain =>
                    $"""
                        <td>{string.Join(", ", chain.Bind.Find<WaivedRules>()?.Names ?? [])}</td>
                        <td>{string.Join("; ", chain.Bind.Find<Purpose>()?.Values ?? [])}</td>
                        """
            )
        );
    }

    private bool EndsSoon(Chain chain) => chain.Expires - _now.ToUnixTimeSeconds() <= _soon;

    private string Origin(Grant top) =>
        !top.IsWellFormed ? "Malformed"
        : top.Claim.Parent is { } parent ? $"Missing parent {parent.Short}"
        : _snapshot.Policy?.Anchors.FirstOrDefault(anchor => anchor.Keys.Contains(top.Claim.Issuer)) is { } anchor
            ? $"Anchor {anchor.Name}"
        : $"No anchor: {top.Claim.Issuer}";

    private Html Branches(IEnumerable<Grant> grants, ILookup<Grant?, Grant> byParent, int depth) =>
        !grants.Any() || depth > TrustPolicy.DeepestDelegation + 1
            ? Html.Empty
            : $"""
            <ul>{grants.TakeWhile(_ => _drawn < MostGrants).Select(grant => Html.Of(
                $"<li>{Node(grant)}{Branches(byParent[grant], byParent, depth + 1)}</li>"))}</ul>
            """;

    private Html Node(Grant grant)
    {
        _drawn++;
        var result = _validator[grant];
        var (tone, state) = result.Passed
            ? (EndsSoon(result.Chain) ? "warn" : "good", $"expires {GrantSummary.Ends(result.Chain.Bind, _now)}")
            : ("bad", result.Failure!.Code);
        return $"""
            <div class="grant {tone}"><b>{grant.Holder}</b> {grant.Verb?.Name} <code>{grant.Resource?.ToString()}</code>
            <span class="tag {tone}" title="{result.Failure?.Message}">{state}</span>
            <small>{grant.ToString()} · bounds: {GrantSummary.Bounds(result.Chain?.Bind ?? grant.Bind)}</small></div>
            """;
    }

    private Html List(List<Chain> chains, string none, string[] headings, Func<Chain, Html> cells)
    {
        if (chains.Count == 0)
            return Html.Note(none);
        var rows = chains
            .Take(MostGrants)
            .Select(chain =>
                Html.Of(
                    $"""
                    <tr><td class="whole" title="{Timestamp.Format(chain.Expires!.Value)}">{GrantSummary.Ends(
                        chain.Bind,
                        _now
                    )}</td>
                    <td>{chain.Leaf.Name}</td><td>{chain.Leaf.Holder}</td><td><code>{chain.Leaf.Claim.Resource}</code></td>{cells(
                        chain
                    )}</tr>
                    """
                )
            );
        var cut =
            chains.Count > MostGrants
                ? Html.Note($"The first {MostGrants} of {chains.Count} to expire are listed.")
                : null;
        return $"{Html.Table(["Expires", "Grant", "Holder", "Resource", .. headings], rows)}{cut}";
    }
}

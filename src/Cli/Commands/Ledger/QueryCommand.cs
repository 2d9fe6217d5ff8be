using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;

namespace PolicyGate.Cli.Commands.Ledger;

internal sealed class QueryCommand : Subcommand
{
    private const int DefaultLimit = 50;
    private const int HighestLimit = 10_000;

    private readonly LedgerFlags _ledger = LedgerFlags.AsArgument();
    private readonly FilterFlags _filter = new();
    private readonly Option<bool> _live = Flags.Switch(
        "--live",
        "Only the admissions under a grant or waiver that stand in objects not seen deleted."
    );
    private readonly Option<long?> _limit = Flags.Count(
        "--limit",
        $"The most events to list, up to {HighestLimit}. The default is {DefaultLimit}."
    );
    private readonly Option<string> _output = Flags.Output("text", "json");

    public QueryCommand()
        : base(
            "query",
            "List the newest events that meet every condition.",
            "ledger query ledger/ --resource k8s://eu/shop --since 7d",
            "ledger query env:LEDGER_DB --grant policy/alice.yaml --live",
            "ledger query ledger.db --subject user:alice --code bind_violated -o json"
        ) => Takes([.. _ledger.Symbols, .. _filter.Symbols, _live, _limit, _output]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var limit = (given.GetValue(_limit) ?? DefaultLimit) is > 0 and <= HighestLimit and var asked
            ? (int)asked
            : throw new UsageException($"--limit: expected 1 to {HighestLimit}; policygate ledger export has no limit");
        var policy = _filter.Policy(given);
        var filter = _filter.Read(given, policy);
        using var ledger = await _ledger.OpenAsync(given, policy.Snapshot.Policy);
        var found = given.GetValue(_live)
            ? await ledger
                .LatestAsync(LatestRole.Admission, filter, default)
                .OrderByDescending(entry => entry.Time)
                .Take(limit + 1)
                .ToListAsync()
            : await ledger.NewestAsync(filter, limit + 1, default);

        var (shown, more) = (found.Take(limit), found.Count > limit);
        if (given.GetValue(_output) == "json")
        {
            Terminal.Json(
                new JsonObject
                {
                    ["events"] = shown.Select(entry => entry.Json.ToNode()!).ToJsonArray(),
                    ["more"] = more,
                }
            );
            return ExitCode.Fine;
        }

        if (found.Count == 0)
        {
            Terminal.Note("No event matches.");
        }
        else
        {
            Terminal.Table([
                ["TIME", "EVENT", "OUTCOME", "ACTION", "RESOURCE", "REQUESTER", "GRANT", "FINDINGS"],
                .. shown.Select(Row),
            ]);
        }

        if (more)
            Terminal.Note($"Only the newest {limit} are listed. Raise --limit, or use policygate ledger export.");
        return ExitCode.Fine;
    }

    private static string[] Row(Entry entry) =>
        [
            Timestamp.Format(entry.Time),
            entry.Id,
            EventText.Outcome(entry),
            EventText.Action(entry),
            entry.Resource,
            entry.Requester,
            EventText.ShortRef(entry.GrantRef),
            string.Join(", ", entry.Codes),
        ];
}

using PolicyGate.Cli.Commands.Ledger.Report;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Commands.Ledger;

internal sealed class ReportCommand : Subcommand
{
    private const long Day = 86400;
    private const int DefaultLimit = 1000;
    private const int HighestLimit = 20_000;

    private readonly Option<string[]> _policy = Flags.Policy();
    private readonly LedgerFlags _ledger = LedgerFlags.AsOption();
    private readonly Option<string?> _out = Flags.Text(
        "--out",
        "FILE",
        "Where to write the page. The default is standard output."
    );
    private readonly Option<long?> _soon = Flags.Seconds(
        "--expiring",
        "What counts as expiring soon. The default is 14d."
    );
    private readonly Option<long?> _history = Flags.Seconds(
        "--history",
        "How far back to count denials. The default is 30d."
    );
    private readonly Option<long?> _limit = Flags.Count(
        "--limit",
        $"The most receipts to list, up to {HighestLimit}. The default is {DefaultLimit}."
    );
    private readonly Option<DateTimeOffset?> _now = Flags.Now();

    public ReportCommand()
        : base(
            "report",
            "Write one self-contained HTML page: delegations, what expires soon, waivers, denials and receipts.",
            "report --policy policy/ --ledger ledger/ --out report.html"
        ) => Takes([_policy, .. _ledger.Symbols, _out, _soon, _history, _limit, _now]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var limit = given.GetValue(_limit) ?? DefaultLimit;
        if (limit is < 1 or > HighestLimit)
            throw new UsageException($"--limit: expected 1 to {HighestLimit}");
        var (snapshot, now) = (given.LoadPolicy(_policy).Snapshot, given.GetValue(_now) ?? DateTimeOffset.UtcNow);
        if (!snapshot.HasPolicy)
            throw new UsageException($"no policy: there is no TrustPolicy or rule in {Prose.List(given.All(_policy))}");

        var grants = new GrantSections(snapshot, now, given.GetValue(_soon) ?? 14 * Day);
        List<Section> sections = [grants.Graph(), grants.Expiring(), grants.Waivers()];
        using var ledger = await _ledger.TryOpenAsync(given, snapshot.Policy);
        if (ledger is not null)
        {
            sections.Add(await DenialSection.ReadAsync(ledger, now, given.GetValue(_history) ?? 30 * Day));
            var newest = await ledger.NewestAsync(new(), (int)limit + 1, default);
            sections.Add(ReceiptSection.Of(newest, (int)limit, snapshot));
            var clusters = newest.Select(entry => entry.ResourceId?.Cluster).OfType<string>();
            if (snapshot.Policy is { } policy && ledger.Mismatch(policy.Cluster, clusters) is { } mismatch)
                Terminal.Warning(mismatch);
        }

        var page = ReportPage.Write(snapshot.Policy?.Cluster, now, ledger is not null, sections);
        if (given.GetValue(_out) is { } path)
        {
            AtomicFile.Write(path, page);
            Terminal.Note($"Wrote {path}.");
        }
        else
        {
            Terminal.Document(page);
        }

        return ExitCode.Fine;
    }
}

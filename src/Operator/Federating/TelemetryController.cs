using PolicyGate.Cluster.Policy;
using PolicyGate.Federation.Consents;
using PolicyGate.Ledger.Storing;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Operator.Federating;

/// <summary>Counts receipts by tenant and code. Nothing is counted or kept without live consent.</summary>
internal sealed class TelemetryController(TelemetryStore stored, LedgerStore ledger, OperatorOptions options)
    : Controller
{
    private const string Clean = "allowed";
    private const int MostAtOnce = 100_000;

    private volatile Tally? _tally;
    private CancellationToken _term;

    public event Action? Counted;

    public TenantCounts? Of(Consent consent) =>
        _tally?.Tenants.FirstOrDefault(counts => counts.Consent == consent.Proof.ToString());

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        if (state.Snapshot.Policy is not { } policy)
            return null;
        var (node, consents) = (policy.Node?.Id ?? policy.Enforcer.ToString(), state.Snapshot.Consents);
        if (_tally is null || _term != cancel)
            (_tally, _term) = (await stored.ReadOwnAsync(node, cancel), cancel);

        var live = consents
            .All.Where(consent => consents.Live(consent.Tenant, now) == consent)
            .ToDictionary(
                consent => consent.Tenant,
                consent =>
                    (
                        Consent: consent,
                        Counts: new Dictionary<string, long>(Of(consent)?.Counts ?? new Dictionary<string, long>())
                    )
            );
        var (read, budget) = (new Dictionary<string, long>(), MostAtOnce);
        foreach (var chain in live.Count == 0 ? [] : await ledger.ChainsAsync(cancel))
        {
            read[chain.Chain] = _tally.Read.GetValueOrDefault(chain.Chain);
            while (
                budget > 0
                && read[chain.Chain] < chain.Stored
                && await ledger.AfterAsync(chain.Chain, read[chain.Chain], cancel) is [_, ..] entries
            )
            {
                (read[chain.Chain], budget) = (entries[^1].Sequence, budget - entries.Count);
                foreach (
                    var entry in entries.Where(entry =>
                        entry.Verdict is not null && entry.ResourceId?.Cluster == policy.Cluster
                    )
                )
                {
                    if (
                        !live.TryGetValue(consents.TenantOf(entry.ResourceId!.Namespace), out var tenant)
                        || entry.Time < tenant.Consent.GrantedAt
                    )
                    {
                        continue;
                    }

                    foreach (var code in entry.Codes.DefaultIfEmpty(Clean))
                        tenant.Counts[code] = tenant.Counts.GetValueOrDefault(code) + 1;
                }
            }
        }

        // An unchanged tenant keeps its object, by which the outbox knows that it need not sign again.
        List<TenantCounts> tenants =
        [
            .. live
                .Values.Where(each => each.Counts.Count > 0)
                .Select(each =>
                    Of(each.Consent) is { } same && same.Total == each.Counts.Values.Sum()
                        ? same
                        : new(each.Consent.Tenant, each.Consent.Proof.ToString(), each.Consent.GrantedAt, each.Counts)
                ),
        ];
        var next = new Tally(tenants, live.Count == 0 ? _tally.Read : read);
        if (!tenants.ToHashSet().SetEquals(_tally.Tenants))
            await stored.SaveOwnAsync(node, next, cancel);
        _tally = next;
        Counted?.Invoke();
        return live.Count == 0 ? consents.All.Min(consent => consents.NextChange(consent.Tenant, now))
            : budget <= 0 ? now
            : now + (options.ScanInterval > TimeSpan.Zero ? options.ScanInterval : TimeSpan.FromMinutes(1));
    }
}

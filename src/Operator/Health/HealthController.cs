using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Health;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Leadership;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Health;
using PolicyGate.Ledger.Storing;
using PolicyGate.Operator.Reconciling;
using PolicyGate.Operator.Recording;
using PolicyGate.Operator.Registration;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Operator.Health;

/// <summary>
/// Checks the installation's parts, for the TrustPolicy's conditions, a metric and <c>doctor</c>. Each check is a key
/// of its own, so a store that hangs does not hide a missing webhook.
/// </summary>
internal sealed class HealthController : Controller
{
    private const string RecordKey = "record";
    private static readonly string[] Names = [WebhookCheck.Name, StoreCheck.Name, SpoolCheck.Name, AccessCheck.Name];

    /// <summary>The pause after anything but a good result, so that recovery shows soon.</summary>
    private static readonly TimeSpan Recheck = TimeSpan.FromSeconds(2);

    private readonly InstallationApi _installation;
    private readonly LeaderLease _lease;
    private readonly Dictionary<
        string,
        (TimeSpan Interval, Func<DateTimeOffset, CancellationToken, Task<Check>> Run)
    > _checks;
    private readonly ConcurrentDictionary<string, (Check Check, DateTimeOffset Due)> _latest = [];
    private List<NeededAccess> _needs = [];
    private (IReadOnlyList<Check> Checks, CancellationToken Term, DateTimeOffset Due) _saved;

    public HealthController(
        InstallationApi installation,
        OperatorOptions options,
        LeaderLease lease,
        LedgerStore store,
        WebhookConfiguration configuration,
        AccessAudit access,
        SpoolReports spools,
        HandoverController handover,
        IMeterFactory meters
    )
    {
        (_installation, _lease) = (installation, lease);
        _checks = new()
        {
            [WebhookCheck.Name] = (
                TimeSpan.FromSeconds(10),
                async (_, cancel) =>
                    await Probes.CheckWebhookAsync(installation, await configuration.FindAsync(cancel), cancel)
            ),
            [StoreCheck.Name] = (
                TimeSpan.FromSeconds(5),
                async (_, cancel) =>
                    StoreCheck.Of(
                        await store.FindFaultAsync(cancel),
                        options.Postgres is not null,
                        installation.Namespace
                    )
            ),
            [SpoolCheck.Name] = (
                Recheck,
                (now, _) =>
                    Task.FromResult(
                        spools.All is { } reports
                            ? SpoolCheck.Of(reports, handover.Refused, now, installation.Namespace)
                            : Check.Unknown(SpoolCheck.Name, "the enforcers' reports have not been listed yet")
                    )
            ),
            [AccessCheck.Name] = (TimeSpan.FromSeconds(15), (_, cancel) => access.CheckAsync(_needs, cancel)),
        };
        meters
            .Create(Server.MeterName)
            .CreateObservableGauge("policygate.fault", Measure, description: "1 while a check finds a fault.");
    }

    public event Action? Changed;

    /// <summary>The latest result of each check. Null until all have been made.</summary>
    public IReadOnlyList<Check>? Checks =>
        _latest.Count == Names.Length ? [.. Names.Select(name => _latest[name].Check)] : null;

    public override IEnumerable<string> Keys(ClusterState state) => [.. Names, RecordKey];

    public override async Task<DateTimeOffset?> ReconcileAsync(
        string key,
        ClusterState state,
        DateTimeOffset now,
        CancellationToken cancel
    )
    {
        if (key == RecordKey)
            return await SaveAsync(now, cancel);

        var (before, due) = _latest.GetValueOrDefault(key);
        var isOutdated = key == AccessCheck.Name && UpdateNeeds(state);
        if (now < due && !isOutdated)
            return due;
        var check = await RunAsync(key, now, cancel);

        // A rollout can lose one probe, and that is no outage.
        if (key == WebhookCheck.Name && check.Status != CheckStatus.Ok && before?.Status == CheckStatus.Ok)
        {
            await Task.Delay(Recheck, cancel);
            check = await RunAsync(key, now, cancel);
        }

        var isSlow = check.Status == CheckStatus.Ok || key == AccessCheck.Name;
        _latest[key] = (check, due = now + (isSlow ? _checks[key].Interval : Recheck));
        if (check != before)
        {
            Enqueue(RecordKey);
            Changed?.Invoke();
        }

        return due;
    }

    /// <summary>True if the policy now needs other access.</summary>
    private bool UpdateNeeds(ClusterState state)
    {
        var before = _needs;
        _needs = AccessCheck.Needs(state.Snapshot, hasPeers: state.Documents[Peer.Type].Count > 0);
        return !before.SequenceEqual(_needs);
    }

    /// <summary>Each new leader saves it, and so does each change. Now and then it looks for a deleted one.</summary>
    private async Task<DateTimeOffset?> SaveAsync(DateTimeOffset now, CancellationToken term)
    {
        if (Checks is not { } checks)
            return null;
        if (_saved.Term != term || now >= _saved.Due || !_saved.Checks.SequenceEqual(checks))
        {
            await new HealthRecord(_lease.Identity, checks).SaveAsync(_installation, term);
            _saved = (checks, term, now.AddSeconds(20));
        }

        return _saved.Due;
    }

    private async Task<Check> RunAsync(string name, DateTimeOffset now, CancellationToken cancel)
    {
        try
        {
            return await _checks[name].Run(now, cancel);
        }
        catch (ApiException error)
        {
            return Check.Unknown(name, error.Message);
        }
    }

    private IEnumerable<Measurement<int>> Measure() =>
        from check in _latest.Values.Select(latest => latest.Check)
        where _lease.IsLeader
        select new Measurement<int>(
            check.Status == CheckStatus.Fault ? 1 : 0,
            new KeyValuePair<string, object?>("condition", check.Name)
        );
}

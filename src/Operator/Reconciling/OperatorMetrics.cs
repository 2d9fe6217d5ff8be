using System.Diagnostics.Metrics;
using PolicyGate.Authority.Chains;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Leadership;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Snapshots;

namespace PolicyGate.Operator.Reconciling;

/// <summary>Labels come from fixed sets or the admin's policy, and never from a workload or a grant.</summary>
internal sealed class OperatorMetrics
{
    private readonly Counter<long> _failures;
    private volatile Scan? _scan;

    public OperatorMetrics(IMeterFactory meters, ClusterPolicy policy, LeaderLease lease, TimeProvider time)
    {
        var meter = meters.Create(Server.MeterName);
        List<ChainResult> Trials() =>
            policy.Current is { } snapshot
                ? [.. snapshot.Grants.All.Select(grant => ChainValidator.Of(snapshot, grant, time.GetUtcNow()))]
                : [];

        _failures = meter.CreateCounter<long>(
            "policygate.reconcile.failures",
            description: "Failed reconciliations, by controller."
        );
        meter.CreateObservableGauge(
            "policygate.leader",
            () => lease.IsLeader ? 1 : 0,
            description: "1 on the replica that leads."
        );
        meter.CreateObservableGauge(
            "policygate.grants",
            () =>
                Trials()
                    .CountBy(result => result.Failure?.Code ?? "authorises")
                    .Select(count => Labelled(count.Value, "state", count.Key)),
            description: "Grants, by whether they authorise or why not."
        );
        meter.CreateObservableGauge(
            "policygate.grant.remaining",
            () =>
                Trials()
                    .Where(result => result.Passed)
                    .GroupBy(
                        result => result.Chain!.Leaf.Verb!.Name,
                        (action, same) =>
                            Labelled(
                                same.Min(result => result.Chain!.Expires!.Value) - time.GetUtcNow().ToUnixTimeSeconds(),
                                "action",
                                action
                            )
                    ),
            "s",
            "The time left on the first grant to expire, by action."
        );
        meter.CreateObservableGauge(
            "policygate.bundle.remaining",
            () => Freshness(policy.Current, time.GetUtcNow()),
            "s",
            "The time until a listed issuer's bundle goes stale."
        );
        meter.CreateObservableGauge(
            "policygate.scan.violations",
            () => lease.IsLeader ? _scan?.ByRule.Select(count => Labelled(count.Value, "rule", count.Key)) ?? [] : [],
            description: "Violations in live workloads at the last scan, by rule."
        );
        meter.CreateObservableGauge(
            "policygate.scan.age",
            () =>
                lease.IsLeader && _scan is { } scan
                    ? new[] { new Measurement<double>((time.GetUtcNow() - scan.At).TotalSeconds) }
                    : [],
            "s",
            "The time since the last whole scan."
        );
    }

    public void Failed(Controller controller) =>
        _failures.Add(1, new KeyValuePair<string, object?>("controller", controller.GetType().Name));

    public void Scanned(IReadOnlyDictionary<string, long> byRule, DateTimeOffset at) => _scan = new(byRule, at);

    private static Measurement<long> Labelled(long value, string label, string text) =>
        new(value, new KeyValuePair<string, object?>(label, text));

    /// <summary>A required issuer with no bundle reports zero. A bundle that never expires is left out.</summary>
    private static IEnumerable<Measurement<long>> Freshness(Snapshot? snapshot, DateTimeOffset now) =>
        from authority in snapshot?.Revocations.Authorities ?? []
        let until = snapshot!.Revocations.InForce(authority.Issuer, now).FreshUntil
        where until != DateTimeOffset.MaxValue && (authority.Required || until != DateTimeOffset.MinValue)
        select Labelled(until > now ? (long)(until - now).TotalSeconds : 0, "issuer", authority.Issuer);

    private sealed record Scan(IReadOnlyDictionary<string, long> ByRule, DateTimeOffset At);
}

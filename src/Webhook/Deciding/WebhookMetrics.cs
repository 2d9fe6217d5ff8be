using System.Diagnostics.Metrics;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Policy;
using PolicyGate.Engine.Decisions;

namespace PolicyGate.Webhook.Deciding;

/// <summary>Every label takes its values from a fixed set, never from a request.</summary>
internal sealed class WebhookMetrics
{
    private readonly Counter<long> _decisions;
    private readonly Histogram<double> _duration;
    private long _builtAt;

    public WebhookMetrics(IMeterFactory meters, IPolicySource source, TimeProvider time)
    {
        var meter = meters.Create(Server.MeterName);
        _builtAt = time.GetTimestamp();
        source.Changed += _ => _builtAt = time.GetTimestamp();
        _decisions = meter.CreateCounter<long>(
            "policygate.decisions",
            description: "Reviews answered, by verdict and the first finding's code."
        );
        _duration = meter.CreateHistogram<double>(
            "policygate.decision.duration",
            "s",
            "The time from a parsed review to its verdict.",
            null,
            new() { HistogramBucketBoundaries = [0.0001, 0.00025, 0.0005, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10] }
        );
        meter.CreateObservableGauge(
            "policygate.ready",
            () => source.Current is null ? 0 : 1,
            description: "1 once there is a whole snapshot."
        );
        meter.CreateObservableGauge(
            "policygate.snapshot.age",
            () => time.GetElapsedTime(_builtAt).TotalSeconds,
            "s",
            "The time since the policy last changed."
        );
        meter.CreateObservableGauge(
            "policygate.snapshot.grants",
            () => source.Current?.Grants.All.Count ?? 0,
            description: "Grants held."
        );
    }

    public void Record(Decision decision, TimeSpan elapsed)
    {
        var finding = decision.Findings.IsEmpty ? null : decision.Findings.MinBy(each => each.Severity);
        _decisions.Add(
            1,
            new("verdict", decision.Allowed ? "allowed" : "denied"),
            new KeyValuePair<string, object?>("code", finding?.Code ?? "none")
        );
        _duration.Record(elapsed.TotalSeconds);
    }
}

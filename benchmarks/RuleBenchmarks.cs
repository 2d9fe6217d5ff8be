using BenchmarkDotNet.Attributes;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Manifests;
using PolicyGate.Webhook.Reviews;

namespace PolicyGate.Benchmarks;

/// <summary>
/// The baseline and restricted Pod Security rules on one pod, against parsing the review that carries it.
/// </summary>
[MemoryDiagnoser]
public class RuleBenchmarks
{
    private readonly DateTimeOffset _now = DateTimeOffset.UtcNow;
    private byte[] _text = [];
    private JsonElement _review;
    private Snapshot _snapshot = Snapshot.Empty;

    [GlobalSetup]
    public void Prepare()
    {
        _text = File.ReadAllBytes(Load.Workload.ReviewFile);
        _review = JsonElement.Parse(_text);
        _snapshot = PolicySet.Load([Repository.PathOf("policies/pod-security")]).Snapshot;
        if (Decide() is not { Basis: Basis.Reviewed, Findings: [] })
            throw new InvalidOperationException("The rules must see the pod and pass it.");
    }

    [Benchmark(Baseline = true)]
    public JsonValueKind Parse()
    {
        using var document = JsonDocument.Parse(_text);
        return document.RootElement.ValueKind;
    }

    [Benchmark]
    public bool Rules() => Decide().Allowed;

    /// <summary>A request keeps what it has worked out, so each run reads a new one, as the webhook does.</summary>
    private Decision Decide() =>
        Gate.Decide(_snapshot, ReviewReader.Read(_review, _snapshot, out _)!, _now, KnownObjects.None);
}

using System.Diagnostics;
using PolicyGate.Ledger;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Shipping;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Ledger.Storing;

namespace PolicyGate.Benchmarks.Ledger;

internal static class Measures
{
    private const int Results = 50;

    private static readonly Fleet Fleet = new();
    private static readonly SpoolOptions Roomy = new("benchmark")
    {
        Capacity = 16L << 30,
        Warn = Console.Error.WriteLine,
    };

    /// <summary>Building a receipt and appending it, with syncs and checkpoints going on.</summary>
    public static void Append(string folder)
    {
        using var spool = new Spool(folder, Roomy);
        var recorder = new Recorder(spool);
        foreach (var allowed in (bool[])[true, false])
        {
            var decided = Fleet.Decided.FindAll(each => each.Decision.Allowed == allowed);
            var times = Enumerable
                .Range(0, 100_000)
                .Select(number =>
                {
                    var (request, decision) = decided[number % decided.Count];
                    var started = Stopwatch.GetTimestamp();
                    var recorded = recorder.Record(
                        Fleet.Snapshot,
                        Fleet.PolicyDigest,
                        Fleet.Anew(request),
                        decision,
                        DateTimeOffset.UtcNow
                    );
                    return recorded.Recording == Recording.Written
                        ? Stopwatch.GetElapsedTime(started).TotalMicroseconds
                        : throw new IOException(spool.Fault);
                })
                .ToList()[50_000..]
                .Order()
                .ToList();
            Console.WriteLine(
                $"record {(allowed ? "an allowed deploy" : "a denial")}: median {times[25_000]:F0} µs, 99th percentile {times[49_500]:F0} µs"
            );
        }
    }

    public static async Task GrowAsync(string folder, string database, int events)
    {
        using var spool = new Spool(folder, Roomy);
        using var store = LedgerStore.Sqlite(database);
        var recorder = new Recorder(spool);
        for (var number = 0; number < events; number++)
        {
            var (request, decision) = Fleet.Decided[number % Fleet.Decided.Count];
            recorder.Record(Fleet.Snapshot, Fleet.PolicyDigest, request, decision, DateTimeOffset.UtcNow);
        }

        var watch = Stopwatch.StartNew();
        if (spool.Unshipped != events || !await new Shipper(spool, store, "benchmark").FlushAsync(default))
        {
            throw new IOException("Events were lost.");
        }

        Console.WriteLine(
            $"ingest up to {spool.Writer!.Shipped:N0}: {events / watch.Elapsed.TotalSeconds:N0} events a second"
        );
        watch.Restart();
        await store.IndexAsync(default);
        Console.WriteLine($"index admissions: {events / watch.Elapsed.TotalSeconds:N0} events a second");
    }

    /// <summary>
    /// Whether each query costs at most twice as much on the large store. The two take turns, to share any noise.
    /// </summary>
    public static async Task<bool> CompareQueriesAsync(string small, string large)
    {
        using LedgerStore first = LedgerStore.Sqlite(small, readOnly: true),
            second = LedgerStore.Sqlite(large, readOnly: true);
        var allowed = Fleet.Decided.Select(each => each.Decision).Where(decision => decision.Allowed).ToList();
        var within = true;
        foreach (var by in (string[])["grant", "resource"])
        {
            List<(double Small, double Large)> times = [];
            foreach (var decision in allowed)
            {
                EventFilter filter =
                    by == "grant"
                        ? new() { Grant = decision.Chains[0].Leaf.Ref.ToString() }
                        : new() { Resource = decision.Resource.ToString() };
                times.Add((await TimeAsync(first, filter), await TimeAsync(second, filter)));
            }

            var (before, after) = (
                Table.Median(times.Select(pair => pair.Small)),
                Table.Median(times.Select(pair => pair.Large))
            );
            Console.WriteLine(
                $"newest {Results} by {by}: median {before:F2} ms small, {after:F2} ms large, ratio {after / before:F2}"
            );
            within &= after <= 2 * before;
        }

        return within;
    }

    private static async Task<double> TimeAsync(LedgerStore store, EventFilter filter)
    {
        var started = Stopwatch.GetTimestamp();
        var found = await store.NewestAsync(filter, Results, default);
        return found.Count == Results
            ? Stopwatch.GetElapsedTime(started).TotalMilliseconds
            : throw new InvalidOperationException("Too few events match.");
    }
}

using System.Diagnostics;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Benchmarks.Load;

/// <summary><c>check</c> of many pods: against parsing alone in this process, and for growth as a command.</summary>
internal static class Checking
{
    private const int Turns = 7;

    public static async Task MeasureAsync()
    {
        using var scratch = new Scratch();
        var pod = Workload.Pod("shop");
        foreach (var count in new[] { 1000, 10_000 })
        {
            scratch.Write(
                $"{count}.yaml",
                Enumerable.Range(0, count).Select(i => pod.With("metadata.name", $"web-{i}"))
            );
        }

        var policy = PolicySet.Load([scratch.Write("policy.yaml", Workload.Small().ToYaml()), Workload.Rules]);

        var parse = Time(() => ManifestReader.ReadFile(scratch["1000.yaml"]).Count());
        var check = Time(() =>
            new ManifestCheck(policy, new("alice", []), "shop", DateTimeOffset.UtcNow)
                .Run(ManifestReader.ReadFile(scratch["1000.yaml"]), [])
                .Results.Count
        );
        Table.Report(
            "`check` of 1,000 pods",
            $"{check:F0} ms, {check / parse:F1} times the {parse:F0} ms of parsing",
            check <= 2 * parse
        );

        // The sizes take turns, so that a change in the machine's load falls on both alike.
        List<(double Seconds, long Peak)> small = [],
            large = [];
        for (var i = 0; i < Turns; i++)
        {
            small.Add(await RunAsync(scratch, "1000.yaml"));
            large.Add(await RunAsync(scratch, "10000.yaml"));
        }

        var (few, many) = (small.Order().ElementAt(Turns / 2), large.Order().ElementAt(Turns / 2));
        Table.Report(
            "`check` of 10,000 pods",
            $"{many.Seconds:F2} s and {many.Peak} MiB, against {few.Seconds:F2} s and {few.Peak} MiB",
            many.Seconds <= 11 * few.Seconds && many.Peak <= 2 * few.Peak
        );
    }

    private static double Time(Func<int> work) =>
        Enumerable
            .Range(0, 15)
            .Select(_ =>
            {
                var clock = Stopwatch.StartNew();
                Assert.Equal(1000, work());
                return clock.Elapsed.TotalMilliseconds;
            })
            .ToList()
            .TakeLast(7)
            .Median();

    private static async Task<(double Seconds, long Peak)> RunAsync(Scratch scratch, string file)
    {
        const string Measure = """
            import resource, subprocess, sys, time
            started = time.monotonic()
            subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
            print([time.monotonic() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> 10])
            """;
        var result = (
            await scratch.Shell.Run(
                "python3",
                [
                    "-c",
                    Measure,
                    Shell.PolicyGate,
                    .. Shell.Words($"check {file} --policy policy.yaml --policy {Workload.Rules} --as alice"),
                ]
            )
        )
            .Succeeds()
            .Json;
        return (result[0].GetDouble(), result[1].GetInt64());
    }
}

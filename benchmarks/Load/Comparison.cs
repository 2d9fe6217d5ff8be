using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.Benchmarks.Load;

/// <summary>This build beside another, in alternating turns of one run, so that each result is a ratio.</summary>
internal static class Comparison
{
    private const int Rounds = 9;

    public static async Task MeasureAsync(string other)
    {
        foreach (var (name, world) in new[] { ("usual", Workload.Small()), ("large", Workload.Large()) })
        {
            using Scratch here = new(),
                there = new();
            using var ours = await Workload.ServeAsync(here, world);
            using var theirs = await Workload.ServeAsync(there, world, executable: Path.GetFullPath(other));
            List<(double Ours, double Theirs)> rounds = [];
            for (var i = 0; i < Rounds; i++)
            {
                rounds.Add(
                    (await Throughput.RateAsync(here, ours, "shop"), await Throughput.RateAsync(there, theirs, "shop"))
                );
            }

            var ratio = rounds.Select(each => each.Ours / each.Theirs).Median();
            var (peak, theirPeak) = (ours.Daemon.Memory.Peak, theirs.Daemon.Memory.Peak);
            Table.Report(
                $"Throughput with the {name} policy",
                $"{rounds.Select(each => each.Ours).Median():N0} a second, {ratio:F2} of the other build's",
                ratio >= 0.9
            );
            Table.Report(
                $"Peak memory with the {name} policy",
                $"{peak} MiB, against {theirPeak} MiB",
                peak <= 1.1 * theirPeak
            );
        }
    }
}

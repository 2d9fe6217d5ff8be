using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.Benchmarks;

/// <summary>Prints results as the rows of docs/benchmarks.md.</summary>
internal static class Table
{
    public static void ReportMemory(string policy, WebhookProcess webhook, int target) =>
        Report(
            $"Peak memory with {policy}",
            $"{webhook.Daemon.Memory.Peak} MiB, and {webhook.Daemon.Memory.Now} MiB at the end",
            webhook.Daemon.Memory.Peak < target
        );

    public static double Median(this IEnumerable<double> values) => values.Order().ElementAt(values.Count() / 2);

    public static void Report(string measure, string result, bool met) =>
        Console.WriteLine($"| {measure} | {result} | {(met ? "met" : "missed")} |");
}

using System.Diagnostics;
using System.Text;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;

namespace PolicyGate.Benchmarks.Load;

/// <summary>What a watching enforcer does for its first list of the large policy, and then for one new grant.</summary>
internal static class Rebuilding
{
    public static void Measure()
    {
        var world = Workload.Large();
        var texts = world.Documents.Prepend(world.Policy).Select(document => document.ToText()).ToList();
        static PolicyDocument Read(string text) =>
            DocumentTypes.Read(JsonElement.Parse(Encoding.UTF8.GetBytes(text))).Document!;

        var clock = Stopwatch.StartNew();
        var documents = texts.ConvertAll(Read);
        var snapshot = Snapshot.Build(documents);
        _ = snapshot.Digest;
        var first = clock.Elapsed.TotalMilliseconds;

        var change = Enumerable
            .Range(0, 41)
            .Select(i => world.Grant($"user:new{i}").ToText())
            .ToList()
            .Select(text =>
            {
                clock.Restart();
                documents.Add(Read(text));
                snapshot = Snapshot.Build(documents, snapshot.Revocations.Current(world.Now));
                _ = snapshot.Digest;
                return clock.Elapsed.TotalMilliseconds;
            })
            .Median();
        Table.Report(
            "One changed grant in the large policy",
            $"{change:F0} ms, {change / first:P1} of the first load's {first:N0} ms",
            change <= 0.02 * first
        );
    }
}

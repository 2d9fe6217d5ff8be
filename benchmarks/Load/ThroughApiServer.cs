using System.Diagnostics;
using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.Benchmarks.Load;

/// <summary>
/// The time of a pod's create on a real API server: with no webhook, in an exempt namespace, and fully decided.
/// </summary>
internal static class ThroughApiServer
{
    private static readonly string[] Spaces = ["unseen", Workload.Exempt, "shop"];

    public static async Task MeasureAsync()
    {
        await using var plane = await Workload.ClusterAsync();
        var (port, url) = plane.ReservePort();
        using var webhook = await Workload.ServeAsync(plane.Scratch, Workload.Small(), port);
        foreach (var space in Spaces)
        {
            (
                await plane.Apply(
                    "",
                    Yaml($"{{apiVersion: v1, kind: Namespace, metadata: {{name: {space}, labels: {{name: {space}}}}}}}")
                )
            ).Succeeds();
        }

        (
            await plane.Kubectl("create clusterrolebinding people --clusterrole cluster-admin --user alice --user bob")
        ).Succeeds();
        (
            await plane.Apply("", Registrations.Of("benchmark", url, "{key: name, operator: NotIn, values: [unseen]}"))
        ).Succeeds();

        using var api = new ApiCaller(plane);
        var pod = Workload.Pod("shop").With("metadata", new JsonObject { ["generateName"] = "web-" });
        await Wait.Until(async () => await api.CreateAsync("bob", pod) == false);
        List<(string Space, double Time)> times = [];
        for (var (round, random) = (0, new Random(1)); round < 500; round++)
        {
            foreach (var space in Spaces.OrderBy(_ => random.Next()))
            {
                var clock = Stopwatch.StartNew();
                Assert.True(await api.CreateAsync("alice", pod.With("metadata.name", $"web-{round}"), space));
                times.Add((space, clock.Elapsed.TotalMilliseconds));
            }
        }

        var medians = Array.ConvertAll(
            Spaces,
            space => times.Where(each => each.Space == space).Select(each => each.Time).Median()
        );
        var (baseline, added) = (medians[1] - medians[0], medians[2] - medians[0]);
        Table.Report(
            $"Latency added to a create of {medians[0]:F2} ms",
            $"{added:F2} ms, {added / baseline:F2} times the baseline's {baseline:F2} ms",
            added <= 1.2 * baseline
        );
    }
}

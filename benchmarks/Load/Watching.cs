using System.Diagnostics;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Bundles;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Benchmarks.Load;

/// <summary>The large policy in a real API server, and a webhook that watches it there.</summary>
internal static class Watching
{
    private const string Space = "policygate";

    public static async Task MeasureAsync()
    {
        await using var plane = await Workload.ClusterAsync();
        using var api = new ApiCaller(plane);
        var world = Workload.Large();
        await FillAsync(plane, api, world);

        var clock = Stopwatch.StartNew();
        using var webhook = await WebhookProcess.StartReady(
            plane.Scratch,
            $"--kubeconfig {plane.Kubeconfig} --namespace {Space} {Workload.Ledger}"
        );
        var first = clock.Elapsed.TotalMilliseconds;

        List<double> changes = [];
        for (var i = 0; i < 21; i++)
        {
            var (grant, review) = (
                world.Grant($"user:new{i}"),
                Workload.Review("shop").With("request.userInfo.username", $"new{i}")
            );
            clock.Restart();
            await StoreAsync(api, grant);
            while (await webhook.Verdict(review) != "allowed")
            {
                Assert.True(clock.Elapsed < TimeSpan.FromMinutes(1), webhook.Daemon.Log);
                await Task.Delay(1);
            }

            changes.Add(clock.Elapsed.TotalMilliseconds);
        }

        for (var i = 0; i < 3; i++)
            await Throughput.RateAsync(plane.Scratch, webhook, "shop");
        Table.ReportMemory("the large policy from a cluster", webhook, 200);
        Table.Report(
            "One new grant, from its create to its first use",
            $"{changes.Median():F0} ms, {changes.Median() / first:P1} of the {first:N0} ms to become ready; at worst {changes.Max():F0} ms",
            changes.Median() <= 0.02 * first
        );
    }

    /// <summary>
    /// Bundles of this size fit no resource, so they are stored as the operator stores those that it polls.
    /// </summary>
    private static async Task FillAsync(ControlPlane plane, ApiCaller api, World world)
    {
        (await plane.Kubectl($"apply -f {Repository.PathOf("charts/policygate/crds")}")).Succeeds();
        (await plane.Kubectl("wait --for condition=Established crd --all")).Succeeds();
        (await plane.Kubectl($"create namespace {Space}")).Succeeds();
        (await plane.Kubectl($"apply -R -f {Workload.Rules}")).Succeeds();
        var isBundle = world
            .Documents.Prepend(world.Policy)
            .ToLookup(each => each["kind"].Text() == SignedBundle.Type.Kind);
        await Parallel.ForEachAsync(
            isBundle[false],
            new ParallelOptions { MaxDegreeOfParallelism = 8 },
            async (document, _) => await StoreAsync(api, document)
        );
        foreach (var bundle in isBundle[true].Select(world.Read).Cast<SignedBundle>())
        {
            foreach (var map in BundleArchive.ConfigMapsOf(new(bundle, World.Key("root").Public)))
                await api.StoreAsync(ApiResource.ConfigMaps.Path(Space), map);
        }
    }

    private static Task StoreAsync(ApiCaller api, JsonObject document) =>
        api.StoreAsync(
            ApiResource.Of(DocumentTypes.All.Single(type => type.Kind == document["kind"].Text())).Path(),
            document
        );
}

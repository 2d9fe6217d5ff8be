using System.Diagnostics;
using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.Benchmarks.Load;

/// <summary><c>check</c> of a repository of overlays: against rendering them one by one, and for growth.</summary>
internal static class Overlays
{
    private const int Few = 100;
    private const int Turns = 3;

    public static async Task MeasureAsync()
    {
        var kubectl = Programs.Find("kubectl") ?? throw new InvalidOperationException("This needs kubectl.");
        using var scratch = new Scratch();
        scratch.Variables["PATH"] = Path.GetDirectoryName(kubectl)!;
        foreach (var count in new[] { Few, 10 * Few })
            Write(scratch, count);

        async Task<double> Check(int count)
        {
            var clock = Stopwatch.StartNew();
            (await scratch.Ok($"check {count} --policy builtin:pod-security/restricted")).Says(
                $"{count} allowed, 0 denied"
            );
            return clock.Elapsed.TotalSeconds;
        }

        List<double> alone = [],
            few = [];
        for (var turn = 0; turn < Turns; turn++)
        {
            var clock = Stopwatch.StartNew();
            for (var i = 0; i < Few; i++)
                (await scratch.Shell.Run(kubectl, ["kustomize", $"{Few}/overlays/{i}"])).Succeeds();
            alone.Add(clock.Elapsed.TotalSeconds);
            few.Add(await Check(Few));
        }

        var (ratio, many) = (few.Median() / alone.Median(), await Check(10 * Few));
        Table.Report(
            "`check` of 100 overlays",
            $"{few.Median():F1} s, {ratio:F2} of the {alone.Median():F1} s of rendering them one by one",
            ratio <= 0.65
        );
        Table.Report(
            "`check` of 1,000 overlays",
            $"{many:F0} s, {many / few.Median():F1} times as long",
            many <= 12 * few.Median()
        );
    }

    private static void Write(Scratch scratch, int count)
    {
        scratch.Write($"{count}/base/pod.yaml", Workload.Pod("shop").With("metadata.name", "web"));
        scratch.Write($"{count}/base/kustomization.yaml", "resources: [pod.yaml]\n");
        for (var i = 0; i < count; i++)
        {
            scratch.Write(
                $"{count}/overlays/{i}/kustomization.yaml",
                $"resources: [../../base]\nnamespace: team-{i}\npatches: [{{path: patch.yaml}}]\n"
            );
            scratch.Write(
                $"{count}/overlays/{i}/patch.yaml",
                $"{{apiVersion: v1, kind: Pod, metadata: {{name: web, namespace: shop, labels: {{team: t{i}}}}}}}\n"
            );
        }
    }
}

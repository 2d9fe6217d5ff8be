using System.Globalization;
using System.Text.RegularExpressions;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Benchmarks.Load;

/// <summary>wrk against a real webhook on loopback, over TLS, at 32 connections, with the ledger on.</summary>
internal static partial class Throughput
{
    private const int Rounds = 7;
    private const int Seconds = 4;

    public static async Task MeasureAsync()
    {
        using Scratch one = new(),
            other = new();
        using var small = await Workload.ServeAsync(one, Workload.Small());
        using var large = await Workload.ServeAsync(other, Workload.Large());

        // The three take turns, so that a change in the machine's load falls on all alike.
        List<(double Baseline, double Small, double Large)> rounds = [];
        for (var i = 0; i < Rounds; i++)
        {
            rounds.Add(
                (
                    await RateAsync(one, small, Workload.Exempt),
                    await RateAsync(one, small, "shop"),
                    await RateAsync(other, large, "shop")
                )
            );
        }

        var (baseline, usual, loaded) = (
            rounds.Select(each => each.Baseline).Median(),
            rounds.Select(each => each.Small).Median(),
            rounds.Select(each => each.Large).Median()
        );
        Table.Report(
            "Throughput",
            $"{usual:N0} a second ({rounds.Min(each => each.Small):N0} to {rounds.Max(each => each.Small):N0}), "
                + $"{usual / baseline:F2} of the baseline's {baseline:N0}",
            usual * 3 >= baseline
        );
        Table.Report(
            "With the large policy",
            $"{loaded:N0} a second, {loaded / usual:F2} of that",
            loaded >= 0.8 * usual
        );
        Table.ReportMemory("the usual policy", small, 80);
        Table.ReportMemory("the large policy from one file", large, 200);
    }

    /// <summary>
    /// Ten minutes of reviews, with a changed policy between bursts. The pauses keep the spool within a few GiB.
    /// </summary>
    public static async Task SoakAsync()
    {
        using var scratch = new Scratch();
        var world = Workload.Small();
        using var webhook = await Workload.ServeAsync(scratch, world);
        for (var (minute, reviews) = (1, 0.0); minute <= 10; minute++)
        {
            for (var burst = 0; burst < 4; burst++)
            {
                var pause = Task.Delay(TimeSpan.FromSeconds(15));
                reviews += Seconds * await RateAsync(scratch, webhook, "shop");
                world.Grant($"user:soak{minute}-{burst}");
                scratch.Write("policy.yaml", world.ToYaml());
                await pause;
            }

            Console.WriteLine($"minute {minute}: {webhook.Daemon.Memory.Now} MiB after {reviews:N0} reviews");
        }
    }

    /// <summary>
    /// Fails unless every answer admits, so that a quick refusal cannot pass for speed. The webhook's own counts show
    /// that: a script that read each answer would slow wrk, on the cores that it shares with the webhook.
    /// </summary>
    public static async Task<double> RateAsync(Scratch scratch, WebhookProcess webhook, string space)
    {
        scratch.Write("review.json", Workload.Review(space).ToText());
        scratch.Write(
            "post.lua",
            """
            wrk.method, wrk.body, wrk.headers["Content-Type"] = "POST", io.open("review.json"):read("*a"), "application/json"
            """
        );
        var before = await AdmittedAsync(webhook);
        var run = (
            await scratch.Shell.Run(
                "wrk",
                Shell.Words($"-t1 -c32 -d{Seconds}s -s post.lua https://127.0.0.1:{webhook.Port}/validate")
            )
        ).Succeeds();
        Assert.DoesNotContain("Non-2xx", run.Output);
        var answered = long.Parse(Answered().Match(run.Output).Groups[1].Value, CultureInfo.InvariantCulture);
        await Wait.Until(async () => await AdmittedAsync(webhook) - before >= answered);
        return double.Parse(Rate().Match(run.Output).Groups[1].Value, CultureInfo.InvariantCulture);
    }

    private static async Task<long> AdmittedAsync(WebhookProcess webhook) =>
        Admitted().Match(await webhook.Http.GetStringAsync("/metrics")) is { Success: true } count
            ? long.Parse(count.Groups[1].Value, CultureInfo.InvariantCulture)
            : 0;

    [GeneratedRegex(@"policygate_decisions_total\{.*code=""none"",verdict=""allowed""\} (\d+)")]
    private static partial Regex Admitted();

    [GeneratedRegex(@"(\d+) requests in ")]
    private static partial Regex Answered();

    [GeneratedRegex(@"Requests/sec: +([\d.]+)")]
    private static partial Regex Rate();
}

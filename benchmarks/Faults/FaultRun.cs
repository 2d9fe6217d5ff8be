using System.Collections.Concurrent;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Benchmarks.Faults;

/// <summary>Steady creates through a real API server and two webhooks, while one thing after another goes wrong.</summary>
internal sealed class FaultRun(LocalControlPlane plane, Installed gate, Replicas replicas, ApiCaller api, World world)
{
    /// <summary>How long a revocation may take to reach a replica that is in touch.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    private readonly ConcurrentQueue<(string Fault, string Pod, bool Entitled, bool? Verdict)> _attempts = [];
    private readonly List<JsonObject> _revoked = [];
    private volatile string _fault = "";
    private volatile string _lastRevoked = "bob";

    public static async Task<bool> RunAsync()
    {
        var plane = await Load.Workload.ClusterAsync();
        await using var gate = new Installed(plane);
        await gate.Install();
        await gate.StartPods();
        gate.StopWebhook();
        await gate.AddNamespaces("shop");
        (
            await plane.Kubectl("-n shop create rolebinding everyone --clusterrole edit --group system:authenticated")
        ).Succeeds();

        using var replicas = new Replicas(gate);
        using var api = new ApiCaller(plane);
        var world = new World(DateTimeOffset.UtcNow);
        await Task.WhenAll(replicas.StartAsync(0), replicas.StartAsync(1));
        await gate.Apply(world.Policy, "Registered");
        await gate.Apply(world.Grant(), "Authorises");
        await Wait.Until(async () => await api.CreateAsync("bob", Pod(name: $"early-{Guid.NewGuid()}")) == false);
        return await new FaultRun(plane, gate, replicas, api, world).InflictAsync();
    }

    private async Task<bool> InflictAsync()
    {
        (string Name, Func<Task> Inflict)[] faults =
        [
            ("None", () => Task.CompletedTask),
            ("Each replica killed in turn", KillEachAsync),
            (
                "etcd compacted and the API server restarted",
                async () =>
                {
                    await plane.Compact();
                    await plane.RestartApiServer();
                }
            ),
            ("Each replica's watches cut in turn", CutEachAsync),
            ("Certificates rotated", RotateAsync),
            (
                "Five grants issued and revoked",
                async () =>
                {
                    for (var i = 0; i < 5; i++)
                        await RevokeAsync(await IssueAsync(), Grace);
                }
            ),
        ];
        using var done = new CancellationTokenSource();
        _fault = faults[0].Name;
        var load = Task.WhenAll(
            new Func<string>[] { () => "alice", () => "bob", () => _lastRevoked }.Select(user =>
                CreateAsync(user, done.Token)
            )
        );
        foreach (var (name, inflict) in faults)
        {
            _fault = name;
            await inflict();
            await Task.WhenAll(replicas.Becomes(0, ready: true), replicas.Becomes(1, ready: true));
            await RevokeAsync(await IssueAsync(), Grace);
        }

        await done.CancelAsync();
        await load;
        return await ReportAsync();
    }

    private async Task CreateAsync(Func<string> next, CancellationToken done)
    {
        while (!done.IsCancellationRequested)
        {
            var (fault, user, name) = (_fault, next(), $"p-{Guid.NewGuid():N}");
            _attempts.Enqueue((fault, name, user == "alice", await api.CreateAsync(user, Pod(name: name))));
            await Task.Delay(50, CancellationToken.None);
        }
    }

    private async Task KillEachAsync()
    {
        for (var index = 0; index < 2; index++)
        {
            replicas.Kill(index);
            await Task.Delay(Grace);
            await replicas.StartAsync(index);
        }
    }

    /// <summary>
    /// The API server keeps its connections to the replica that is cut off, so that one must refuse by itself.
    /// </summary>
    private async Task CutEachAsync()
    {
        for (var index = 0; index < 2; index++)
        {
            var grant = await IssueAsync();
            replicas.Lines[index].IsCut = true;
            await RevokeAsync(grant, TimeSpan.FromSeconds(Replicas.StaleSeconds));
            await replicas.Becomes(index, ready: false);
            await Task.Delay(Grace);
            replicas.Lines[index].IsCut = false;
            await replicas.Becomes(index, ready: true);
        }
    }

    private async Task RotateAsync()
    {
        var before = await gate.Authority();
        (await plane.Kubectl($"-n {Installed.Space} delete secret policygate-webhook-tls")).Succeeds();
        await Wait.Until(async () => await gate.Authority() != before);
    }

    private async Task<(string User, JsonObject Grant)> IssueAsync()
    {
        var user = $"brief{_revoked.Count}";
        var grant = world.Grant("user:" + user);
        await gate.Apply(grant, "Authorises");
        await Wait.Until(async () => await api.CreateAsync(user, Pod(name: $"{user}-{Guid.NewGuid()}")) == true);
        return (user, grant);
    }

    private async Task RevokeAsync((string User, JsonObject Grant) issued, TimeSpan bound)
    {
        _revoked.Add(issued.Grant);
        (await plane.Apply("", world.Revoke([.. _revoked]))).Succeeds();
        await Task.Delay(bound);
        _lastRevoked = issued.User;
        await Task.Delay(Grace / 2);
    }

    private async Task<bool> ReportAsync()
    {
        var answered = _attempts.Where(attempt => attempt.Verdict is not null).ToList();
        HashSet<(string?, bool?)> receipts = [];
        for (
            var tries = 0;
            tries < 30 && !answered.TrueForAll(attempt => receipts.Contains((attempt.Pod, attempt.Verdict)));
            tries++
        )
        {
            await Task.Delay(Grace);
            receipts =
            [
                .. (await gate.Events()).Select(each =>
                    (
                        each.Text("responseId")?.Split('/')[^1],
                        (bool?)each.At("extensions").At("x-policygate").At("allowed").IsTrue()
                    )
                ),
            ];
        }

        Console.WriteLine(
            "| Fault | Creates | Wrongly admitted | Entitled, and denied | No verdict | Receipts lost |\n|---|---|---|---|---|---|"
        );
        var clean = true;
        foreach (var same in _attempts.GroupBy(attempt => attempt.Fault))
        {
            var (wrong, lost) = (
                same.Count(each => each is { Entitled: false, Verdict: true }),
                same.Count(each => each.Verdict is not null && !receipts.Contains((each.Pod, each.Verdict)))
            );
            Console.WriteLine(
                $"| {same.Key} | {same.Count()} | {wrong} | {same.Count(each => each is { Entitled: true, Verdict: false })} | {same.Count(each => each.Verdict is null)} | {lost} |"
            );
            clean &= wrong + lost == 0;
        }

        var verified = await gate.Admin.Run($"ledger verify {gate.Ledger}");
        Console.WriteLine(verified.Output.Split('\n')[0]);
        return clean && verified.Exit == 0;
    }
}

using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Text;

namespace PolicyGate.Benchmarks.Load;

/// <summary>One pod's review, the restricted Pod Security rules, and a delegated grant that admits it.</summary>
internal static class Workload
{
    public const string Exempt = "free";

    public static string ReviewFile =>
        Repository.Outside("../bench/review.json") ?? throw new InvalidOperationException(Repository.NoOutsideData);

    public static string Rules => Repository.PathOf("policies/pod-security");

    /// <summary>The flags of a webhook, apart from where its policy is.</summary>
    public const string Ledger = "--ledger spool --ledger-mib 8192";

    public static JsonObject Review(string space) =>
        JsonNode
            .Parse(File.ReadAllText(ReviewFile))!
            .AsObject()
            .With("request.namespace", space)
            .With("request.object.metadata.namespace", space);

    public static JsonObject Pod(string space) => Review(space)["request"]!["object"]!.DeepClone().AsObject();

    public static World Small()
    {
        var world = new World(DateTimeOffset.UtcNow).Set("exempt", $"{{namespaces: [{Exempt}]}}");
        world.Grant(
            bind: "{maxReplicas: 5}",
            by: "lead",
            parent: world.Grant("lead", "{images: ['registry.example/shop/*']}")
        );
        return world;
    }

    /// <summary>With 10,000 grants, 100,000 revocations and 1,000 rules that concern other requests.</summary>
    public static World Large()
    {
        var world = Small();
        for (var i = 0; i < 10_000; i++)
            world.Grant($"user:u{i}", "{maxReplicas: 5}", resource: $"k8s://eu/team-{i % 1000}");
        for (var i = 0; i < 1000; i++)
        {
            world.Rule(
                $"r{i}",
                $"{{match: {{namespaces: [team-{i}]}}, deny: [{{forEach: containers, when: \"container.name == 'c{i}'\"}}]}}"
            );
        }

        // One file's document holds about 80,000 entries, so two authorities share them.
        string[] issuers = [World.Authority, "https://second.example"];
        world.Set(
            "revocation",
            $"[{string.Join(',', issuers.Select(issuer => $"{{issuer: '{issuer}', keys: [{World.DidOf("root")}]}}"))}]"
        );
        foreach (var (issuer, half) in issuers.Zip(Enumerable.Range(0, 100_000).Chunk(50_000)))
        {
            world.Bundle(
                1,
                [
                    .. half.Select(i =>
                        world
                            .Entry("token", Digest.Of(BitConverter.GetBytes(i)).ToString())
                            .With("revokedAt", Timestamp.Format(world.Seconds - i))
                    ),
                ],
                issuer: issuer
            );
        }

        return world;
    }

    public static Task<WebhookProcess> ServeAsync(
        Scratch scratch,
        World world,
        int? port = null,
        string? executable = null
    )
    {
        scratch.Write("policy.yaml", world.ToYaml());
        return WebhookProcess.StartReady(scratch, $"--policy policy.yaml --policy {Rules} {Ledger}", port, executable);
    }

    public static async Task<LocalControlPlane> ClusterAsync() =>
        await ControlPlane.Start(withDocker: false) as LocalControlPlane
        ?? throw new InvalidOperationException(ControlPlane.Missing);
}

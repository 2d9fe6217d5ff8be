using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Kubernetes.Requests;

namespace PolicyGate.Benchmarks.Ledger;

/// <summary>
/// 1,000 Deployments of 200 users, each with a grant delegated from one root. One request in ten is denied.
/// </summary>
internal sealed class Fleet
{
    public static readonly Digest PolicyDigest = Digest.Of("policy"u8);

    public Fleet()
    {
        var world = new World();
        var root = world.Grant("lead", "{images: ['registry.example/shop/*']}", resource: "k8s://eu");
        for (var user = 0; user < 200; user++)
            world.Grant($"user:u{user}", "{maxReplicas: 5}", resource: "k8s://eu/team-*", by: "lead", parent: root);
        world.Bundle(1, []);
        Snapshot = world.Snapshot;
        Decided =
        [
            .. from number in Enumerable.Range(0, 1000)
            let content = Objects
                .Deployment(number % 10 == 9 ? 6 : 2, name: $"w{number}")
                .With("metadata.uid", Guid.NewGuid().ToString())
            let request = Requests.Write(content, null, new($"u{number % 200}", []), $"team-{number % 20}")
            select (request, Gate.Decide(Snapshot, request, world.Now, KnownObjects.None)),
        ];
    }

    public Snapshot Snapshot { get; }

    public List<(Request Request, Decision Decision)> Decided { get; }

    /// <summary>The same request with nothing cached, as each review is in a webhook.</summary>
    public static Request Anew(Request request) =>
        new()
        {
            Operation = request.Operation,
            Kind = request.Kind,
            Namespace = request.Namespace,
            Name = request.Name,
            Requester = new(request.Requester.Name, []),
            Object = request.Object,
        };
}

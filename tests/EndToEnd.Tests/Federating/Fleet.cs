using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;
using PolicyGate.EndToEnd.Tests.SharedClusters;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Tests.Harness;

namespace PolicyGate.EndToEnd.Tests.Federating;

/// <summary>
/// Three installations, each on its own API server, paired as A – B – C for public and company facts. They trust the
/// same anchor, and C keeps its ledger in PostgreSQL. A test that stops or changes something puts it back.
/// </summary>
public sealed class Fleet : SharedCluster
{
    private const string Names = "abc";
    private const string Pulling = "--interval 1s";

    private readonly List<Installed> _nodes = [];
    private readonly List<JsonObject> _revoked = [];
    private int _sequence;

    internal World World { get; private set; } = NewWorld();

    internal Postgres Database { get; private set; } = new();

    internal Installed A => Node(0);

    internal Installed B => Node(1);

    internal Installed C => Node(2);

    public override async ValueTask InitializeAsync()
    {
        if (!Programs.Have("helm"))
            return;
        var database = Database.NewDatabase();
        foreach (var name in Names)
        {
            if (await ControlPlane.Start() is not { } plane)
                return;
            _nodes.Add(new(plane) { Postgres = name == 'c' ? database : null });
        }

        await Task.WhenAll(_nodes.Select(Prepare));
        await Pair();
    }

    protected override void Forget()
    {
        (World, Database) = (NewWorld(), new());
        _nodes.Clear();
        _revoked.Clear();
    }

    public override async ValueTask DisposeAsync()
    {
        foreach (var node in _nodes)
            await node.DisposeAsync();
        Database.Dispose();
    }

    internal static JsonObject Shared(JsonObject document, string scope) =>
        document.With("metadata.labels.policygate|dev/scope", scope);

    internal static Task Verdict(Installed node, string user, string verdict, string space = "shop") =>
        node.Webhook!.Settles(WebhookProcess.Review(Deployment(), user, space), verdict);

    /// <summary>The resources of a kind that a node has received from an origin.</summary>
    internal static async Task<List<JsonElement>> Received(Installed node, string kind, string origin) =>
        [.. (await node.Get($"{kind} -l policygate.dev/origin={origin}")).At("items").Items()];

    /// <summary>A grant for the namespace shop of every cluster.</summary>
    internal JsonObject Grant(string user, string scope) =>
        Shared(World.Grant("user:" + user, resource: "k8s://*/shop"), scope);

    /// <summary>The authority's next public bundle, which also revokes this grant.</summary>
    internal JsonObject Revoking(JsonObject grant)
    {
        _revoked.Add(World.Token(grant));
        return Shared(World.Bundle(++_sequence, [.. _revoked]), "public");
    }

    /// <summary>Waits until all that A has shared so far has had its chance to reach C.</summary>
    internal async Task Settle()
    {
        var user = $"marker{++_sequence}";
        (await A.Plane.Apply("", Grant(user, "public"))).Succeeds();
        await Verdict(C, user, "allowed");
    }

    /// <summary>One command and one apply on each side of each pair.</summary>
    internal async Task Pair(string options = Pulling)
    {
        (Installed From, Installed To)[] hops = [(A, B), (B, A), (B, C), (C, B)];
        var peers = await Task.WhenAll(
            hops.Select(async hop =>
            {
                var peer = Yaml(
                    (await hop.From.Admin.Run($"peer declare --scope public --scope company {options}"))
                        .Succeeds()
                        .Output
                );
                (await hop.To.Plane.Apply("", peer)).Succeeds();
                return (hop.To, Peer: peer);
            })
        );
        foreach (var (node, peer) in peers)
            await node.Reaches(peer, "Active");
    }

    private Installed Node(int index) =>
        _nodes.Count == Names.Length ? _nodes[index] : throw Xunit.Sdk.SkipException.ForSkip(ControlPlane.Missing);

    private async Task Prepare(Installed node, int index)
    {
        await node.Install("--set federation.enabled=true");
        await node.StartPods();
        await node.AddNamespaces("shop", "team-red", "team-blue");
        await node.Apply(
            World.Policy.With("spec.cluster", Names[index].ToString()).With("spec.federation.url", node.OperatorUrl),
            "Registered"
        );
    }

    private static World NewWorld() =>
        new World(DateTimeOffset.UtcNow)
            .Set("anchors.0.resources", "['k8s://*']")
            .Set("protect", "[{namespaces: [shop, 'team-*']}]")
            .Set("consent", $"{{keys: [{World.DidOf("privacy")}]}}");
}

[CollectionDefinition]
public sealed class FleetTests : ICollectionFixture<Fleet>;

using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using PolicyGate.Authority.Trust;
using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.EndToEnd.Tests.Federating;

/// <summary>A node on loopback that serves whatever a test gives it.</summary>
internal sealed class StandInPeer : IAsyncDisposable
{
    private readonly WebApplication _app;
    private int _pulls;

    private StandInPeer(string name)
    {
        var port = Ports.Free();
        (Name, Key, Address) = (name, World.Key(name), new("did:k8s:cluster:" + name, $"https://127.0.0.1:{port}"));
        (Discovery, Manifest) = (
            PeerEvidence.Discovery(Address, Key.Public, push: false),
            PeerEvidence.Manifest(Address, Key, default, DateTimeOffset.UtcNow)
        );
        _app = Loopback.Server(port, Answer);
    }

    public string Name { get; }

    public SigningKey Key { get; }

    public NodeAddress Address { get; }

    public JsonObject Discovery { get; set; }

    public JsonObject Manifest { get; set; }

    /// <summary>The page that every pull gets, whatever its cursor.</summary>
    public JsonObject[] Facts { get; set; } = [];

    /// <summary>Takes over the answering.</summary>
    public RequestDelegate? Instead { get; set; }

    public int Pulls => _pulls;

    /// <summary>Its Peer. It declares every scope, and is allowed only public.</summary>
    public JsonObject Resource =>
        PolicyDocument.Write(
            "Peer",
            Name,
            new()
            {
                ["declaration"] = Peer.Declare(
                    Address,
                    FactScopes.Public | FactScopes.Company | FactScopes.Team,
                    Key,
                    DateTimeOffset.UtcNow
                ),
                ["caBundle"] = TestAuthority.Shared.Pem,
                ["interval"] = "1s",
            }
        );

    public static async Task<StandInPeer> Start(string name)
    {
        var peer = new StandInPeer(name);
        await peer._app.StartAsync();
        return peer;
    }

    public JsonObject FactOf(JsonObject document, FactScopes scope, string? origin = null) =>
        Fact.Sign(origin ?? Address.Id, document["kind"].Text()!, scope, document["spec"]!.ToElement(), Key).ToJson();

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    private Task Answer(HttpContext context)
    {
        if (Instead is { } other)
            return other(context);
        if (context.Request.Path == PeerEvidence.FactsPath)
            Interlocked.Increment(ref _pulls);
        return context.Response.WriteAsync(
            (
                context.Request.Path.Value switch
                {
                    PeerEvidence.DiscoveryPath => Discovery,
                    PeerEvidence.ManifestPath => Manifest,
                    _ => new()
                    {
                        ["facts"] = Facts.Select(fact => fact.DeepClone()).ToJsonArray(),
                        ["cursor"] = "same",
                        ["more"] = false,
                    },
                }
            ).ToText()
        );
    }
}

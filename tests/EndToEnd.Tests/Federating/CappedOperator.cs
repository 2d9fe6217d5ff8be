using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.EndToEnd.Tests.Installing;
using PolicyGate.EndToEnd.Tests.SharedClusters;
using PolicyGate.Federation.Peers;
using PolicyGate.Peering.Peers;

namespace PolicyGate.EndToEnd.Tests.Federating;

/// <summary>
/// An operator under the chart's memory limit, with both listeners, peers that may push, and a caller who may do
/// anything.
/// </summary>
public sealed class CappedOperator : SharedCluster
{
    private readonly List<StandInPeer> _peers = [];
    private Installed? _installed;
    private string _challenge = "";
    private int _turn;

    internal Installed Node => _installed ?? throw Xunit.Sdk.SkipException.ForSkip(ControlPlane.Missing);

    internal int FederationPort { get; } = Ports.Free();

    internal string Authority { get; private set; } = "";

    internal string AdminToken { get; private set; } = "";

    internal IReadOnlyList<StandInPeer> Peers => _peers;

    public override async ValueTask InitializeAsync()
    {
        if (!Programs.Have("helm") || await ControlPlane.Start() is not { } plane)
            return;
        _installed = new(plane);
        await Node.Install("--set federation.enabled=true");

        // The runtime gives the heap three quarters of a container's 1 GiB.
        plane.Scratch.Variables["DOTNET_GCHeapHardLimit"] = $"{768 << 20:x}";
        await Node.StartPods();
        await Node.StopOperators();
        await Node.StartOperator($"--federation-listen 127.0.0.1:{FederationPort}");
        await Node.Apply(
            new World(DateTimeOffset.UtcNow)
                .Policy.With("spec.cluster", "capped")
                .With("spec.federation.url", Node.OperatorUrl),
            "Registered"
        );
        foreach (var name in new[] { "one", "two", "three" })
        {
            _peers.Add(await StandInPeer.Start(name));
            await Node.Apply(_peers[^1].Resource.With("spec.push", true), "Active");
        }

        (await plane.Kubectl("-n default create serviceaccount admin")).Succeeds();
        (
            await plane.Kubectl(
                "create clusterrolebinding admin --clusterrole cluster-admin --serviceaccount default:admin"
            )
        ).Succeeds();
        (Authority, AdminToken) = (await Node.OperatorAuthority(), await Node.TokenOf("admin", "default"));
        using var http = TestAuthority.Trusting(Authority);
        using var refusal = await http.GetAsync(Node.OperatorUrl + PeerEvidence.FactsPath);
        _challenge = refusal.Headers.GetValues(PeerClient.ChallengeHeader).Single();
    }

    protected override void Forget() => _peers.Clear();

    public override async ValueTask DisposeAsync()
    {
        if (_installed is not null)
            await _installed.DisposeAsync();
        foreach (var peer in _peers)
            await peer.DisposeAsync();
    }

    /// <summary>A token that a route accepts. The peers take turns to push.</summary>
    internal string TokenFor(string path)
    {
        if (path != PeerEvidence.PushPath)
            return AdminToken;
        var peer = _peers[Interlocked.Increment(ref _turn) % _peers.Count];
        var expires = DateTimeOffset.UtcNow.ToUnixTimeSeconds() + 200;
        return new PeerToken(
            peer.Address.Id,
            "did:k8s:cluster:capped",
            path,
            FactScopes.Public,
            $"{Guid.NewGuid()}",
            _challenge,
            expires
        ).Sign(peer.Key);
    }
}

using System.Security.Cryptography.X509Certificates;
using PolicyGate.Authority.Trust;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Policy;

namespace PolicyGate.Federation.Nodes;

/// <summary>This operator as its callers and peers know it.</summary>
internal sealed class Node
{
    private static readonly TimeSpan CertificateLife = TimeSpan.FromDays(90);

    private readonly InstallationApi _installation;
    private readonly ClusterPolicy _policy;
    private readonly TimeProvider _time;
    private volatile NodeKeys? _keys;
    private (string Hosts, DateTimeOffset RenewAt, ServingPair Pair)? _served;

    public Node(InstallationApi installation, ClusterPolicy policy, TimeProvider time, ILogger<Node> log)
    {
        (_installation, _policy, _time) = (installation, policy, time);
        Secret = new(installation.Client, ApiResource.Secrets, installation.Namespace, Installation.Node, log);
        Secret.Changed += () =>
        {
            _keys = NodeKeys.Read(Secret.Value);
            Changed?.Invoke();
        };
    }

    public event Action? Changed;

    public WatchedObject Secret { get; }

    /// <summary>Null until the leader has made them.</summary>
    public NodeKeys? Keys => _keys;

    /// <summary>Null while federation is off, or there are no keys yet.</summary>
    public NodeIdentity? Self =>
        (_policy.Current?.Policy?.Node, _keys) is ({ } address, { } keys) ? new(address, keys) : null;

    /// <summary>Each replica issues its certificate from the node's CA, and renews it by age or on a new URL.</summary>
    public (string Chain, string Key)? Certificate()
    {
        if (_keys is not { } keys)
            return null;
        string[] hosts =
        [
            $"{Installation.OperatorService}.{_installation.Namespace}.svc",
            "localhost",
            "127.0.0.1",
            .. Self is { } self ? [new Uri(self.Address.Url).IdnHost] : Array.Empty<string>(),
        ];
        var (now, names) = (_time.GetUtcNow(), string.Join(' ', hosts));
        if (
            _served is not var (before, renewAt, pair)
            || before != names
            || now > renewAt
            || pair.Authority != keys.Authority
        )
        {
            using var authority = X509Certificate2.CreateFromPem(keys.Authority, keys.AuthorityKey);
            pair = Certificates.Issue(authority, hosts.Distinct(), now, CertificateLife) with
            {
                Authority = keys.Authority,
            };
            _served = (names, now + CertificateLife / 2, pair);
        }

        return (pair.Certificate, pair.Key);
    }
}

internal sealed record NodeIdentity(NodeAddress Address, NodeKeys Keys);

using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Images;
using PolicyGate.Images.Roots;

namespace PolicyGate.Operator.Reconciling;

/// <param name="Listen">Where everything is served.</param>
/// <param name="Home">The cluster.</param>
/// <param name="Data">The folder of its own files.</param>
internal sealed record OperatorOptions(ListenAddress Listen, InstallationApi Home, string Data)
{
    /// <summary>A second listener, for the peer protocol alone.</summary>
    public ListenAddress? FederationListen { get; init; }

    /// <summary>The ledger's database. Without one it is a SQLite file in <see cref="Data"/>.</summary>
    public string? Postgres { get; init; }

    /// <summary>The most bytes that stopping enforcers may leave in the cluster.</summary>
    public long HandoverBytes { get; init; }

    /// <summary>Zero is for ever.</summary>
    public required TimeSpan Retention { get; init; }

    /// <summary>Zero is never.</summary>
    public required TimeSpan ScanInterval { get; init; }

    public required TimeSpan CertificateLifetime { get; init; }

    public required ImageVerifier Images { get; init; }

    public required TufDownload Tuf { get; init; }
}

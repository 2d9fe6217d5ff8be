using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;

namespace PolicyGate.Cluster.Http;

/// <summary>HTTP to addresses that a resource names: no redirects, no proxy, and never a link-local address.</summary>
internal static class OutboundHttp
{
    private static readonly IPNetwork[] Forbidden =
    [
        .. new[] { "169.254.0.0/16", "fe80::/10", "fd00:ec2::/32", "100.100.100.200/32", "0.0.0.0/8", "::/128" }.Select(
            range => IPNetwork.Parse(range)
        ),
    ];

    /// <summary>Link-local addresses, and the others at which clouds serve a machine's credentials.</summary>
    public static bool IsForbidden(IPAddress address) =>
        Forbidden.Any(range =>
            range.Contains(address.IsIPv4MappedToIPv6 ? address.MapToIPv4() : new IPAddress(address.GetAddressBytes()))
        );

    /// <param name="authorities">PEM certificates to trust in place of the system's.</param>
    public static HttpClient Client(string? authorities) =>
        new(Handler(authorities, useProxy: false)) { Timeout = Timeout.InfiniteTimeSpan };

    /// <summary>
    /// For a command, whose machine may have no way out but the proxy that its environment names. The proxy then
    /// resolves names and chooses what may be reached. Faults that may pass are retried.
    /// </summary>
    public static HttpClient CommandClient(string? authorities) =>
        new(new RetryingHandler(Handler(authorities, useProxy: true))) { Timeout = RetryingHandler.TimeLimit };

    public static X509ChainPolicy Trusting(string pem)
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.ImportFromPem(pem);
        return policy.CustomTrustStore.Count > 0
            ? policy
            : throw new InvalidDataException("the CA bundle holds no PEM certificate");
    }

    /// <summary>Checks the very addresses that it then connects to, so that a name cannot change in between.</summary>
    public static async ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext context, CancellationToken cancel)
    {
        var addresses = await Dns.GetHostAddressesAsync(context.DnsEndPoint.Host, cancel);
        if (addresses.FirstOrDefault(IsForbidden) is { } forbidden)
            throw new IOException($"{forbidden} is a link-local or metadata address, which is never called");
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(addresses, context.DnsEndPoint.Port, cancel);
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private static SocketsHttpHandler Handler(string? authorities, bool useProxy) =>
        new()
        {
            AllowAutoRedirect = false,
            UseCookies = false,
            UseProxy = useProxy,
            ConnectCallback = ConnectAsync,
            PooledConnectionLifetime = TimeSpan.FromMinutes(10),
            SslOptions = new() { CertificateChainPolicy = authorities is null ? null : Trusting(authorities) },
        };
}

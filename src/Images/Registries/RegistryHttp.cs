using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using PolicyGate.Images.Lookups;

namespace PolicyGate.Images.Registries;

/// <summary>HTTP to registries, their token services and TUF mirrors. No response may be larger than the limit.</summary>
internal sealed class RegistryHttp(HttpMessageHandler inner) : DelegatingHandler(inner)
{
    private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";

    public static HttpClient Client(HttpMessageHandler transport) =>
        new(new RegistryHttp(transport)) { Timeout = Timeout.InfiniteTimeSpan };

    /// <summary>Blobs come by redirect. .NET drops our credentials there, and never goes from HTTPS to HTTP.</summary>
    /// <param name="connect">Opens every connection, a redirect's too, and so decides which addresses are refused.</param>
    /// <param name="authorities">CAs to trust beside the system's.</param>
    public static SocketsHttpHandler Transport(
        Func<SocketsHttpConnectionContext, CancellationToken, ValueTask<Stream>>? connect,
        X509Certificate2Collection? authorities = null
    ) =>
        new()
        {
            ConnectCallback = connect,
            ConnectTimeout = TimeSpan.FromSeconds(5),
            MaxAutomaticRedirections = 5,
            PooledConnectionLifetime = TimeSpan.FromMinutes(10),
            UseCookies = false,
            UseProxy = false,
            SslOptions = new()
            {
                CertificateChainPolicy = Offline(),
                RemoteCertificateValidationCallback = authorities is null
                    ? null
                    : (_, certificate, chain, errors) =>
                        errors == SslPolicyErrors.None
                        || errors == SslPolicyErrors.RemoteCertificateChainErrors
                            && IsIssuedBy(authorities, (X509Certificate2)certificate!, chain!),
            },
        };

    protected override async Task<HttpResponseMessage> SendAsync(
        HttpRequestMessage request,
        CancellationToken cancellationToken
    )
    {
        var response = await base.SendAsync(request, cancellationToken);
        try
        {
            if (request.Method != HttpMethod.Head)
                await response.Content.LoadIntoBufferAsync(Limits.ResponseBytes, cancellationToken);

            return response;
        }
        catch (HttpRequestException error) when (error.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded)
        {
            response.Dispose();
            throw new LookupException(
                $"{request.RequestUri!.Authority} sent more than {Limits.ResponseBytes >> 20} MiB in one answer"
            );
        }
    }

    /// <summary>A certificate's own URLs would be fetched without passing the connect callback.</summary>
    private static X509ChainPolicy Offline() =>
        new()
        {
            DisableCertificateDownloads = true,
            RevocationMode = X509RevocationMode.NoCheck,
            ApplicationPolicy = { new(ServerAuthentication) },
        };

    private static bool IsIssuedBy(X509Certificate2Collection authorities, X509Certificate2 certificate, X509Chain sent)
    {
        using var chain = new X509Chain { ChainPolicy = Offline() };
        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        chain.ChainPolicy.ExtraStore.AddRange(sent.ChainPolicy.ExtraStore);
        return chain.Build(certificate);
    }
}

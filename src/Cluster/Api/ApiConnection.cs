using System.Net.Http.Headers;
using System.Net.Security;
using System.Text;
using k8s;
using PolicyGate.Cluster.Http;

namespace PolicyGate.Cluster.Api;

/// <summary>
/// TLS and credentials for one API server. KubernetesClient only reads the configuration. Its own client takes any
/// certificate from a private CA, whatever host that names, and brings models that double a native executable.
/// </summary>
internal sealed class ApiConnection : IDisposable
{
    private readonly KubernetesClientConfiguration _config;
    private readonly HttpClient _http;

    public ApiConnection(KubernetesClientConfiguration config)
    {
        (_config, Server) = (config, new(config.Host.TrimEnd('/') + "/"));
        _http = new(new SocketsHttpHandler { SslOptions = TlsOf(config) }) { Timeout = Timeout.InfiniteTimeSpan };
        _http.DefaultRequestHeaders.UserAgent.Add(
            new("policygate", typeof(ApiConnection).Assembly.GetName().Version!.ToString(3))
        );
        if (!string.IsNullOrWhiteSpace(config.TlsServerName))
            _http.DefaultRequestHeaders.Host = config.TlsServerName;
    }

    public Uri Server { get; }

    /// <summary>The namespace that kubectl would use without -n.</summary>
    public string ContextNamespace => string.IsNullOrEmpty(_config.Namespace) ? "default" : _config.Namespace;

    /// <summary>Null if a certificate is the only credential. A token that expires is renewed here.</summary>
    public async Task<AuthenticationHeaderValue?> CredentialAsync(CancellationToken cancel)
    {
        using var probe = new HttpRequestMessage();
        if (k8s.Kubernetes.CreateCredentials(_config) is { } credentials)
            await credentials.ProcessHttpRequestAsync(probe, cancel);
        return probe.Headers.Authorization;
    }

    /// <summary>Returns once the headers have come.</summary>
    public async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancel)
    {
        request.Headers.Authorization = await CredentialAsync(cancel);
        return await _http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, cancel);
    }

    public void Dispose() => _http.Dispose();

    private static SslClientAuthenticationOptions TlsOf(KubernetesClientConfiguration config)
    {
        var tls = new SslClientAuthenticationOptions();
        if (config.SkipTlsVerify)
        {
            tls.RemoteCertificateValidationCallback = (_, served, _, _) => served is not null;
        }
        else if (config.SslCaCerts is { Count: > 0 } authorities)
        {
            tls.CertificateChainPolicy = OutboundHttp.Trusting(authorities.ExportCertificatePems());
        }

        if (
            Pem(config.ClientCertificateFilePath, config.ClientCertificateData) is { } chain
            && Pem(config.ClientKeyFilePath, config.ClientCertificateKeyData) is { } key
        )
        {
            tls.ClientCertificateContext = PemCertificate.Load(chain, key);
        }

        return tls;
    }

    private static string? Pem(string? file, string? base64) =>
        !string.IsNullOrWhiteSpace(file) ? File.ReadAllText(file)
        : !string.IsNullOrWhiteSpace(base64) ? Encoding.UTF8.GetString(Convert.FromBase64String(base64))
        : null;
}

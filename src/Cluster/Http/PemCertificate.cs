using System.Net.Security;
using System.Security.Cryptography.X509Certificates;

namespace PolicyGate.Cluster.Http;

internal static class PemCertificate
{
    /// <summary>A certificate, what follows it in its PEM text, and its key, for either end of a TLS connection.</summary>
    public static SslStreamCertificateContext Load(string chain, string key)
    {
        X509Certificate2Collection all = [];
        all.ImportFromPem(chain);
        var leaf = X509Certificate2.CreateFromPem(chain, key);

        // Windows cannot use a key for TLS that exists only in memory.
        if (OperatingSystem.IsWindows())
            leaf = X509CertificateLoader.LoadPkcs12(leaf.Export(X509ContentType.Pkcs12), null);
        return SslStreamCertificateContext.Create(leaf, all, offline: true);
    }
}

using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PolicyGate.Operator.Registration;

/// <summary>A CA and the two serving certificates that it signed, in PEM. The CA's key is dropped at once, so it cannot be stolen.</summary>
internal sealed record CertificateSet(string Authority, ServingPair Webhook, ServingPair Operator)
{
    /// <summary>For API servers whose clocks are behind.</summary>
    private static readonly TimeSpan Backdating = TimeSpan.FromHours(1);

    public static CertificateSet Issue(string webhookHost, IEnumerable<string> operatorHosts, DateTimeOffset now, TimeSpan lifetime)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN=policygate-ca-{RandomNumberGenerator.GetHexString(12, lowercase: true)}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority(0));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        using var authority = request.CreateSelfSigned(now - Backdating, now + lifetime);
        return new(authority.ExportCertificatePem() + "\n", Sign(authority, [webhookHost]), Sign(authority, operatorHosts));
    }

    /// <summary>The certificates in a PEM text that have not expired. Damaged text has none.</summary>
    public static List<string> Unexpired(string? pem, DateTimeOffset now)
    {
        try
        {
            X509Certificate2Collection certificates = [];
            certificates.ImportFromPem(pem);
            return [.. certificates.Where(certificate => certificate.NotAfter > now).Select(certificate => certificate.ExportCertificatePem() + "\n")];
        }
        catch (CryptographicException)
        {
            return [];
        }
    }

    /// <summary>When it expires. Null unless both pairs are whole, are this CA's, and the webhook's is for this host.</summary>
    public DateTimeOffset? ExpiryFor(string webhookHost)
    {
        try
        {
            using var authority = X509Certificate2.CreateFromPem(Authority);
            using var webhook = X509Certificate2.CreateFromPem(Webhook.Certificate, Webhook.Key);
            using var own = X509Certificate2.CreateFromPem(Operator.Certificate, Operator.Key);
            return webhook.Issuer == authority.Subject && own.Issuer == authority.Subject && webhook.MatchesHostname(webhookHost) ? webhook.NotAfter : null;
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            return null;
        }
    }

    private static ServingPair Sign(X509Certificate2 authority, IEnumerable<string> hosts)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var names = new SubjectAlternativeNameBuilder();
        foreach (var host in hosts)
        {
            if (IPAddress.TryParse(host, out var address)) names.AddIpAddress(address);
            else names.AddDnsName(host);
        }

        var request = new CertificateRequest("CN=policygate", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true));
        request.CertificateExtensions.Add(new X509EnhancedKeyUsageExtension([new Oid("1.3.6.1.5.5.7.3.1")], critical: false));
        request.CertificateExtensions.Add(X509AuthorityKeyIdentifierExtension.CreateFromCertificate(authority, includeKeyIdentifier: true, includeIssuerAndSerial: false));
        using var certificate = request.Create(authority, authority.NotBefore, authority.NotAfter, RandomNumberGenerator.GetBytes(16));
        return new(certificate.ExportCertificatePem() + "\n", key.ExportPkcs8PrivateKeyPem() + "\n");
    }
}

internal sealed record ServingPair(string Certificate, string Key);

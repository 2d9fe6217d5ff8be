using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PolicyGate.Cluster.Hosting;

/// <summary>Makes and reads the private CAs and certificates of an installation.</summary>
internal static class Certificates
{
    /// <summary>For clients whose clocks are behind.</summary>
    private static readonly TimeSpan Backdating = TimeSpan.FromHours(1);

    public static X509Certificate2 NewAuthority(DateTimeOffset now, TimeSpan lifetime)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest(
            $"CN=policygate-ca-{RandomNumberGenerator.GetHexString(12, lowercase: true)}",
            key,
            HashAlgorithmName.SHA256
        );
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority(0));
        request.CertificateExtensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.KeyCertSign, critical: true));
        request.CertificateExtensions.Add(new X509SubjectKeyIdentifierExtension(request.PublicKey, critical: false));
        return request.CreateSelfSigned(now - Backdating, now + lifetime);
    }

    /// <summary>The certificates in a PEM text that have not expired. Damaged text has none.</summary>
    public static List<string> Unexpired(string? pem, DateTimeOffset now)
    {
        try
        {
            X509Certificate2Collection certificates = [];
            certificates.ImportFromPem(pem);
            return
            [
                .. certificates
                    .Where(certificate => certificate.NotAfter > now)
                    .Select(certificate => certificate.ExportCertificatePem() + "\n"),
            ];
        }
        catch (CryptographicException)
        {
            return [];
        }
    }

    public static ServingPair Issue(
        X509Certificate2 authority,
        IEnumerable<string> hosts,
        DateTimeOffset now,
        TimeSpan lifetime
    )
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var names = new SubjectAlternativeNameBuilder();
        foreach (var host in hosts)
        {
            if (IPAddress.TryParse(host, out var address))
                names.AddIpAddress(address);
            else
                names.AddDnsName(host);
        }

        var request = new CertificateRequest("CN=policygate", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(names.Build());
        request.CertificateExtensions.Add(
            new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature, critical: true)
        );
        request.CertificateExtensions.Add(
            new X509EnhancedKeyUsageExtension([new Oid("1.3.6.1.5.5.7.3.1")], critical: false)
        );
        request.CertificateExtensions.Add(
            X509AuthorityKeyIdentifierExtension.CreateFromCertificate(
                authority,
                includeKeyIdentifier: true,
                includeIssuerAndSerial: false
            )
        );
        var end = now + lifetime < authority.NotAfter ? now + lifetime : authority.NotAfter;
        using var certificate = request.Create(authority, authority.NotBefore, end, RandomNumberGenerator.GetBytes(16));
        return new(
            authority.ExportCertificatePem() + "\n",
            certificate.ExportCertificatePem() + "\n",
            key.ExportPkcs8PrivateKeyPem() + "\n"
        );
    }
}

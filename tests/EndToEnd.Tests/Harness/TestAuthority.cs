using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace PolicyGate.EndToEnd.Tests.Harness;

/// <summary>A certificate authority that lasts for one run.</summary>
internal sealed class TestAuthority
{
    /// <summary>The name by which a container reaches the machine that runs the tests.</summary>
    public const string ContainerHost = "host.testcontainers.internal";

    private readonly X509Certificate2 _root;

    public TestAuthority()
    {
        var request = new CertificateRequest(
            $"CN=test-{Guid.NewGuid():N}",
            ECDsa.Create(ECCurve.NamedCurves.nistP256),
            HashAlgorithmName.SHA256
        );
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        _root = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(3));
    }

    public static TestAuthority Shared { get; } = new();

    public string Pem => _root.ExportCertificatePem() + "\n";

    public X509Certificate2 Issue()
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=leaf", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        names.AddDnsName(ContainerHost);
        request.CertificateExtensions.Add(names.Build());
        return request
            .Create(_root, _root.NotBefore, _root.NotAfter, Guid.NewGuid().ToByteArray())
            .CopyWithPrivateKey(key);
    }

    /// <summary>Writes NAME.crt and NAME.key.</summary>
    public void Issue(Scratch scratch, string name)
    {
        using var leaf = Issue();
        scratch.Write(name + ".crt", leaf.ExportCertificatePem());
        scratch.Write(name + ".key", leaf.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem());
    }

    public HttpClient Client(X509Certificate2? identity = null) => Trusting(Pem, identity);

    public static HttpClient Trusting(string pem, X509Certificate2? identity = null)
    {
        var trust = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
        };
        trust.CustomTrustStore.ImportFromPem(pem);
        return new(
            new SocketsHttpHandler
            {
                UseProxy = false,
                SslOptions = new()
                {
                    CertificateChainPolicy = trust,
                    LocalCertificateSelectionCallback = identity is null ? null : (_, _, _, _, _) => identity,
                },
            }
        );
    }
}

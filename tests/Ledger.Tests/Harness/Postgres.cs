using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Npgsql;

namespace PolicyGate.Ledger.Tests.Harness;

/// <summary>A real PostgreSQL in a temporary folder, on loopback. It starts when first needed.</summary>
public sealed class Postgres : IDisposable
{
    private const string Missing = "PostgreSQL's server is not installed (on Debian: apt-get install postgresql).";
    private const string DebianHome = "/usr/lib/postgresql";

    private static readonly string? Binaries = (
        Directory.Exists(DebianHome) ? Directory.GetDirectories(DebianHome) : []
    )
        .OrderDescending()
        .Select(version => Path.Combine(version, "bin"))
        .Append(Path.GetDirectoryName(Programs.Find("initdb")) ?? "")
        .FirstOrDefault(folder => File.Exists(Path.Combine(folder, "initdb")));

    private readonly string _password = Guid.NewGuid().ToString("N");
    private string? _folder;
    private int _port;
    private int _databases;

    /// <summary>The file of the CA of its certificate, which is for 127.0.0.1 alone. TLS is offered, and not required.</summary>
    public string Authority => Path.Combine(_folder!, "ca.crt");

    /// <summary>The file of a CA that signed nothing.</summary>
    public string OtherAuthority => Path.Combine(_folder!, "other-ca.crt");

    private string Data => Path.Combine(_folder!, "data");

    /// <summary>The connection string of a new, empty database.</summary>
    public string NewDatabase()
    {
        Assert.SkipUnless(Programs.Suffices(Binaries is not null, Missing), Missing);
        if (_folder is null)
            Create();

        var server = $"Host=127.0.0.1;Port={_port};Username=ledger;Password={_password}";
        using var connection = new NpgsqlConnection(
            $"{server};Database=postgres;Pooling=false;GSS Encryption Mode=Disable"
        );
        connection.Open();
        using var create = new NpgsqlCommand($"CREATE DATABASE test{++_databases}", connection);
        create.ExecuteNonQuery();
        return $"{server};Database=test{_databases}";
    }

    public void Resume() =>
        Assert.Null(
            Run(
                "pg_ctl",
                "start",
                "--wait",
                "-D",
                Data,
                "-l",
                Path.Combine(_folder!, "log"),
                "-o",
                $"-p {_port} -c listen_addresses=127.0.0.1 -c unix_socket_directories='' -c fsync=off "
                    + $"-c ssl=on -c ssl_cert_file={_folder}/tls.crt -c ssl_key_file={_folder}/tls.key"
            )
        );

    /// <summary>Stops it without a clean shutdown.</summary>
    public void Crash() => Run("pg_ctl", "stop", "--wait", "-D", Data, "-m", "immediate");

    public void Dispose()
    {
        if (_folder is null)
            return;
        Crash();
        Directory.Delete(_folder, recursive: true);
    }

    /// <summary>The server refuses to run as root.</summary>
    private static string? Run(string program, params string[] arguments) =>
        Programs.Run([
            .. Environment.IsPrivilegedProcess ? ["runuser", "-u", "postgres", "--"] : Array.Empty<string>(),
            Path.Combine(Binaries!, program),
            .. arguments,
        ]);

    private static X509Certificate2 NewAuthority(string file)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest($"CN={Path.GetFileName(file)}", key, HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        var authority = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-1), DateTimeOffset.UtcNow.AddDays(3));
        File.WriteAllText(file, authority.ExportCertificatePem() + "\n");
        return authority;
    }

    private void WriteCertificates()
    {
        using X509Certificate2 authority = NewAuthority(Authority),
            other = NewAuthority(OtherAuthority);
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=postgres", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using var served = request.Create(authority, authority.NotBefore, authority.NotAfter, [1]);
        File.WriteAllText(Path.Combine(_folder!, "tls.crt"), served.ExportCertificatePem());
        File.WriteAllText(Path.Combine(_folder!, "tls.key"), key.ExportPkcs8PrivateKeyPem());
        if (!OperatingSystem.IsWindows())
            File.SetUnixFileMode(Path.Combine(_folder!, "tls.key"), UnixFileMode.UserRead);
    }

    private void Create()
    {
        (_folder, _port) = (Directory.CreateTempSubdirectory("policygate-postgres-").FullName, Ports.Free());
        var passwordFile = Path.Combine(_folder, "password");
        File.WriteAllText(passwordFile, _password);
        WriteCertificates();
        if (Environment.IsPrivilegedProcess)
            Assert.Null(Programs.Run("chown", "-R", "postgres", _folder));
        Assert.Null(
            Run(
                "initdb",
                "-D",
                Data,
                "-U",
                "ledger",
                "--pwfile",
                passwordFile,
                "-A",
                "scram-sha-256",
                "-E",
                "UTF8",
                "--locale=C",
                "--no-sync"
            )
        );
        Resume();
    }
}

using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Http;
using PolicyGate.Cluster.Images;
using PolicyGate.Images;
using PolicyGate.Images.Registries;
using PolicyGate.Images.Roots;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli.Commands.Images;

/// <summary>The options that say how registries are reached, and what is built from them. Building calls nobody.</summary>
internal sealed class RegistryFlags
{
    private readonly Option<string[]> _authorities = Flags.Many(
        "--registry-ca",
        "FILE",
        "A CA in PEM that registries and TUF mirrors may use, beside the system's."
    );

    private readonly Option<string?> _secret = Flags.Text(
        "--registry-secret",
        "NAME",
        "A dockerconfigjson Secret in --namespace, with credentials for every request."
    );

    private readonly Option<bool> _pullSecrets = Flags.Switch(
        "--pull-secrets",
        "Also use the pull secrets of each pod and its service account."
    );

    /// <summary>For a command that works on files.</summary>
    public IEnumerable<Symbol> Local => [_authorities];

    /// <summary>For a server.</summary>
    public IEnumerable<Symbol> All => [_authorities, _secret, _pullSecrets];

    public HttpClient Http(ParseResult given)
    {
        X509Certificate2Collection authorities = [.. given.All(_authorities).SelectMany(ReadAuthorities)];
        return RegistryHttp.Client(
            RegistryHttp.Transport(OutboundHttp.ConnectAsync, authorities.Count == 0 ? null : authorities)
        );
    }

    /// <summary>With the user's Docker configuration.</summary>
    public RegistryAccess Access(ParseResult given) => new(Http(given)) { DockerConfigFile = DockerConfig.UsualFile };

    /// <summary>In a cluster, credentials come from Secrets and TUF roots from the operator.</summary>
    public ImageVerifier Verifier(ParseResult given, InstallationApi? cluster = null)
    {
        var (time, own, readsPods) = (TimeProvider.System, given.GetValue(_secret), given.GetValue(_pullSecrets));
        if (cluster is null)
        {
            return own is null && !readsPods
                ? new(Access(given), new(new TufDownload(Http(given)).FetchAsync, time), time)
                : throw new UsageException(
                    "--registry-secret and --pull-secrets need a cluster; with --policy, the Docker configuration is used"
                );
        }

        var secrets = new RegistrySecrets(cluster);
        var access = new RegistryAccess(Http(given))
        {
            OwnSecrets = own is null ? null : cancel => secrets.OwnAsync(own, cancel),
            PullSecrets = readsPods ? secrets.OfPodAsync : null,
        };
        return new(access, new(new StoredRoots(cluster, time).ReadAsync, time), time);
    }

    private static X509Certificate2Collection ReadAuthorities(string file)
    {
        X509Certificate2Collection found = [];
        try
        {
            found.ImportFromPem(InputFiles.Guard(file, () => File.ReadAllText(file)));
        }
        catch (CryptographicException error)
        {
            throw new InputException(file, 0, error.Message);
        }

        return found.Count > 0 ? found : throw new InputException(file, 0, "holds no PEM certificate");
    }
}

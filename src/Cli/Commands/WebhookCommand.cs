using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Logging;
using PolicyGate.Cli.Commands.Images;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Http;
using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Uses;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Webhook;
using PolicyGate.Webhook.Deciding;
using PolicyGate.Webhook.Files;

namespace PolicyGate.Cli.Commands;

internal sealed class WebhookCommand : Subcommand
{
    private readonly Option<ListenAddress?> _listen = ServerFlags.Listen();
    private readonly Option<string?> _certificate = Flags.Text(
        "--tls-cert",
        "FILE",
        "The serving certificate chain, in PEM. It is reloaded on change."
    );
    private readonly Option<string?> _key = Flags.Text("--tls-key", "FILE", "Its private key, in PEM.");
    private readonly Option<string?> _secret = Flags.Text(
        "--tls-secret",
        "NAME",
        "In place of the files: a Secret in --namespace to take both from."
    );
    private readonly Option<string?> _clientCa = Flags.Text(
        "--client-ca",
        "FILE",
        "Take reviews only from clients with a certificate from this CA."
    );
    private readonly Option<string[]> _policy = Flags.Policy(required: false);
    private readonly Option<string?> _state = Flags.Text(
        "--state",
        "DIR",
        "With --policy: where maxUses is counted and revocations are remembered. Every replica must share it."
    );
    private readonly ServerFlags _cluster = new();
    private readonly RegistryFlags _registries = new();
    private readonly Option<string?> _ledger = Flags.Text(
        "--ledger",
        "DIR",
        "Write a receipt of each decision here before answering."
    );
    private readonly Option<string?> _ship = Flags.Text(
        "--ledger-url",
        "URL",
        "With a cluster: the operator to ship receipts to."
    );
    private readonly Option<long?> _capacity = Flags.Count(
        "--ledger-mib",
        "The most that the folder holds. The default is 256."
    );
    private readonly Option<bool> _unrecorded = Flags.Switch(
        "--admit-unrecorded",
        "Warn, and do not deny, when a receipt cannot be written."
    );
    private readonly Option<long?> _stale = Flags.Seconds(
        "--stale-after",
        "Out of touch with the cluster for this long, go unready and honour no grant. The default is 1m."
    );
    private readonly Option<long?> _drain = Flags.Seconds(
        "--drain",
        "On shutdown, go unready and keep answering for this long."
    );

    public WebhookCommand()
        : base(
            "webhook",
            "Serve admission reviews, with the policy from a cluster or from files.",
            "webhook --listen 0.0.0.0:8443 --tls-cert tls.crt --tls-key tls.key --kubeconfig kubeconfig --namespace policygate",
            "webhook --listen 127.0.0.1:8443 --tls-cert tls.crt --tls-key tls.key --policy policy/"
        ) =>
        Takes([
            _listen,
            _certificate,
            _key,
            _secret,
            _clientCa,
            _policy,
            _state,
            .. _cluster.All,
            .. _registries.All,
            _ledger,
            _ship,
            _capacity,
            _unrecorded,
            _stale,
            _drain,
        ]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var paths = given.All(_policy);
        if (paths.Length > 0 && _cluster.NamesCluster(given))
            throw new UsageException("give --policy or --kubeconfig, not both");
        if (paths.Length == 0 && given.GetValue(_state) is not null)
            throw new UsageException("--state goes with --policy; in a cluster, uses are counted in --namespace");

        if (given.GetValue(_stale) is < 3 or > 3600)
            throw new UsageException("--stale-after must be from 3s to 1h");

        var stale = given.GetValue(_stale) is { } seconds ? TimeSpan.FromSeconds(seconds) : (TimeSpan?)null;
        var cluster = paths.Length == 0 ? _cluster.Connect(given) : null;
        IPolicySource Policy(ILoggerFactory logs) =>
            cluster is null
                ? new FilePolicy(paths, given.GetValue(_state), TimeProvider.System, logs.CreateLogger<FilePolicy>())
                : new ClusterPolicy(
                    cluster.Client,
                    cluster.Namespace,
                    TimeProvider.System,
                    logs.CreateLogger<ClusterPolicy>(),
                    stale
                );
        IUseStore? uses =
            cluster is not null ? new ConfigMapUseStore(cluster.Client, cluster.Namespace)
            : given.GetValue(_state) is { } folder ? new FileUseStore(folder)
            : null;
        await using var app = WebhookHost.Build(
            new(given.GetRequiredValue(_listen)!, Certificate(given, cluster), Policy, uses)
            {
                ClientAuthorities = given.GetValue(_clientCa) is { } file ? Authorities(file) : null,
                Images = _registries.Verifier(given, cluster),
                Ledger = LedgerOf(given, cluster),
                Drain = TimeSpan.FromSeconds(Math.Min(given.GetValue(_drain) ?? 0, 3600)),
            }
        );
        return await app.ServeAsync(CancellationToken.None) ? ExitCode.Fine : ExitCode.Undecided;
    }

    private static X509ChainPolicy Authorities(string file)
    {
        try
        {
            return OutboundHttp.Trusting(InputFiles.Guard(file, () => File.ReadAllText(file)));
        }
        catch (Exception error) when (error is CryptographicException or InvalidDataException)
        {
            throw new InputException(file, 0, error.Message);
        }
    }

    private LedgerOptions? LedgerOf(ParseResult given, InstallationApi? cluster)
    {
        var (ship, capacity) = (given.GetValue(_ship), given.GetValue(_capacity) ?? 256);
        if (given.GetValue(_ledger) is not { } folder)
            return ship is null ? null : throw new UsageException("--ledger-url needs --ledger");
        if (capacity is < 1 or > 1 << 20)
            throw new UsageException("--ledger-mib must be from 1 to 1048576");
        Uri? url = null;
        if (
            ship is not null
            && (cluster is null || !Uri.TryCreate(ship, UriKind.Absolute, out url) || url.Scheme != Uri.UriSchemeHttps)
        )
        {
            throw new UsageException("--ledger-url needs a cluster, and an https URL");
        }

        return new(folder, capacity << 20, given.GetValue(_unrecorded), url is null ? null : (url, cluster!))
        {
            HandoverBytes = _cluster.HandoverBytes(given),
        };
    }

    private Func<ILoggerFactory, ServingCertificate> Certificate(ParseResult given, InstallationApi? cluster)
    {
        switch (given.GetValue(_certificate), given.GetValue(_key), given.GetValue(_secret))
        {
            case ({ } chain, { } key, null):
                var certificate = ServingCertificate.FromFiles(chain, key);
                return certificate.Refresh() is { } problem
                    ? throw new UsageException($"cannot use --tls-cert and --tls-key: {problem}")
                    : _ => certificate;
            case (null, null, { } name) when cluster is not null:
                return logs =>
                    ServingCertificate.FromSecret(
                        new(
                            cluster.Client,
                            ApiResource.Secrets,
                            cluster.Namespace,
                            name,
                            logs.CreateLogger<ServingCertificate>()
                        )
                    );
            default:
                throw new UsageException("give --tls-cert and --tls-key, or with a cluster --tls-secret");
        }
    }
}

using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Microsoft.Extensions.Logging;
using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Cluster.Policy;
using PolicyGate.Cluster.Uses;
using PolicyGate.Webhook;
using PolicyGate.Webhook.Files;

namespace PolicyGate.Cli.Commands;

internal sealed class WebhookCommand : Subcommand
{
    private readonly Option<ListenAddress?> _listen = Flags.Parsed("--listen", "HOST:PORT", "Where to serve.", "an IP address and a port, such as 0.0.0.0:8443", ListenAddress.Parse);
    private readonly Option<string?> _certificate = Flags.Text("--tls-cert", "FILE", "The serving certificate chain, in PEM. It is reloaded on change.", required: true);
    private readonly Option<string?> _key = Flags.Text("--tls-key", "FILE", "Its private key, in PEM.", required: true);
    private readonly Option<string?> _clientCa = Flags.Text("--client-ca", "FILE", "Take reviews only from clients with a certificate from this CA.");
    private readonly Option<string[]> _policy = Flags.Policy(required: false);
    private readonly Option<string?> _state = Flags.Text("--state", "DIR", "With --policy: where maxUses is counted. Every replica must share it.");
    private readonly Option<string?> _kubeconfig = Flags.Kubeconfig();
    private readonly Option<string?> _namespace = Flags.Text("--namespace", "NAME", "With a cluster: where PolicyGate keeps its state. The default is the pod's own.");
    private readonly Option<long?> _drain = Flags.Seconds("--drain", "On shutdown, go unready and keep answering for this long.");

    public WebhookCommand()
        : base(
            "webhook",
            "Serve admission reviews, with the policy from a cluster or from files.",
            "webhook --listen 0.0.0.0:8443 --tls-cert tls.crt --tls-key tls.key --kubeconfig kubeconfig --namespace policygate",
            "webhook --listen 127.0.0.1:8443 --tls-cert tls.crt --tls-key tls.key --policy policy/")
    {
        _listen.Required = true;
        Takes(_listen, _certificate, _key, _clientCa, _policy, _state, _kubeconfig, _namespace, _drain);
    }

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var certificate = ServingCertificate.FromFiles(given.GetRequiredValue(_certificate)!, given.GetRequiredValue(_key)!);
        if (certificate.Refresh() is { } problem) throw new UsageException($"cannot use --tls-cert and --tls-key: {problem}");

        var (policy, uses) = given.All(_policy) is { Length: > 0 } paths ? FromFiles(given, paths) : FromCluster(given);
        await using var app = WebhookHost.Build(new(given.GetRequiredValue(_listen)!, certificate, policy, uses)
        {
            ClientAuthorities = given.GetValue(_clientCa) is { } file ? Authorities(file) : null,
            Drain = TimeSpan.FromSeconds(Math.Min(given.GetValue(_drain) ?? 0, 3600)),
        });
        return await app.ServeAsync(CancellationToken.None) ? ExitCode.Fine : ExitCode.Undecided;
    }

    private static X509Certificate2Collection Authorities(string file)
    {
        try
        {
            X509Certificate2Collection authorities = [];
            authorities.ImportFromPemFile(file);
            return authorities.Count > 0 ? authorities : throw new InputException(file, 0, "holds no PEM certificate");
        }
        catch (CryptographicException error)
        {
            throw new InputException(file, 0, error.Message);
        }
    }

    private (Func<ILoggerFactory, IPolicySource>, IUseStore?) FromFiles(ParseResult given, string[] paths)
    {
        if (given.GetValue(_kubeconfig) is not null) throw new UsageException("give --policy or --kubeconfig, not both");
        return (logs => new FilePolicy(paths, TimeProvider.System, logs.CreateLogger<FilePolicy>()), given.GetValue(_state) is { } folder ? new FileUseStore(folder) : null);
    }

    private (Func<ILoggerFactory, IPolicySource>, IUseStore?) FromCluster(ParseResult given)
    {
        if (given.GetValue(_state) is not null) throw new UsageException("--state goes with --policy; in a cluster, uses are counted in --namespace");
        var (client, ownNamespace) = ApiClient.Connect(given.GetValue(_kubeconfig));
        var space = given.GetValue(_namespace) ?? ownNamespace ?? throw new UsageException("give --policy PATH, or --kubeconfig FILE and --namespace NAME");
        return (logs => new ClusterPolicy(client, TimeProvider.System, logs.CreateLogger<ClusterPolicy>()), new ConfigMapUseStore(client, space));
    }
}

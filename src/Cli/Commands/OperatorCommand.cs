using PolicyGate.Cli.Commands.Images;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Hosting;
using PolicyGate.Operator;

namespace PolicyGate.Cli.Commands;

internal sealed class OperatorCommand : Subcommand
{
    private const string PostgresVariable = "POLICYGATE_LEDGER_POSTGRES";

    private readonly Option<ListenAddress?> _listen = ServerFlags.Listen();
    private readonly Option<ListenAddress?> _federation = ServerFlags.Address(
        "--federation-listen",
        "A second address, which serves the peer protocol and nothing else."
    );
    private readonly ServerFlags _cluster = new();
    private readonly RegistryFlags _registries = new();
    private readonly Option<string?> _data = Flags.Text(
        "--data",
        "DIR",
        $"A folder for its own files. The ledger is a SQLite file there, unless ${PostgresVariable} is a connection string.",
        required: true
    );
    private readonly Option<long?> _retention = Flags.Seconds(
        "--ledger-retention",
        "How long events are kept. The default is 400d, and 0s is for ever."
    );
    private readonly Option<long?> _scan = Flags.Seconds(
        "--scan-interval",
        "The least time between scans of live workloads. The default is 1m, and 0s is never."
    );
    private readonly Option<long?> _lifetime = Flags.Seconds(
        "--certificate-lifetime",
        "How long the webhook's certificates last. The default is 365d."
    );

    public OperatorCommand()
        : base(
            "operator",
            "Keep status, stored revocations, certificates, the webhook's registration, reports, the ledger and peers current.",
            "operator --listen 127.0.0.1:8080 --kubeconfig kubeconfig --namespace policygate --data data/"
        ) => Takes([_listen, _federation, .. _cluster.All, .. _registries.All, _data, _retention, _scan, _lifetime]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        if (given.GetValue(_lifetime) < 10)
            throw new UsageException("--certificate-lifetime must be at least 10s");
        var installation = _cluster.Connect(given);
        await using var app = OperatorHost.Build(
            new(
                given.GetRequiredValue(_listen)!,
                installation,
                Directory.CreateDirectory(given.GetRequiredValue(_data)!).FullName
            )
            {
                FederationListen = given.GetValue(_federation),
                Postgres = Environment.GetEnvironmentVariable(PostgresVariable) is { Length: > 0 } settings
                    ? settings
                    : null,
                HandoverBytes = _cluster.HandoverBytes(given),
                Retention = TimeSpan.FromSeconds(given.GetValue(_retention) ?? 400 * 86400),
                Images = _registries.Verifier(given, installation),
                Tuf = new(_registries.Http(given)),
                ScanInterval = TimeSpan.FromSeconds(given.GetValue(_scan) ?? 60),
                CertificateLifetime = TimeSpan.FromSeconds(given.GetValue(_lifetime) ?? 365 * 86400),
            }
        );
        return await app.ServeAsync(CancellationToken.None) ? ExitCode.Fine : ExitCode.Undecided;
    }
}

using PolicyGate.Cluster.Hosting;
using PolicyGate.Operator;

namespace PolicyGate.Cli.Commands;

internal sealed class OperatorCommand : Subcommand
{
    private readonly Option<ListenAddress?> _listen = ServerFlags.Listen();
    private readonly ServerFlags _cluster = new();
    private readonly Option<string?> _data = Flags.Text("--data", "DIR", "A folder for the operator's own files.");
    private readonly Option<long?> _scan = Flags.Seconds("--scan-interval", "The least time between scans of live workloads. The default is 1m, and 0s is never.");
    private readonly Option<long?> _lifetime = Flags.Seconds("--certificate-lifetime", "How long its certificates last. The default is 365d.");

    public OperatorCommand()
        : base(
            "operator",
            "Keep status, stored revocations, certificates, the webhook's registration and policy reports current.",
            "operator --listen 127.0.0.1:8080 --kubeconfig kubeconfig --namespace policygate --data data/") =>
        Takes([_listen, .. _cluster.All, _data, _scan, _lifetime]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        if (given.GetValue(_lifetime) < 10) throw new UsageException("--certificate-lifetime must be at least 10s");
        await using var app = OperatorHost.Build(new(given.GetRequiredValue(_listen)!, _cluster.Connect(given))
        {
            ScanInterval = TimeSpan.FromSeconds(given.GetValue(_scan) ?? 60),
            CertificateLifetime = TimeSpan.FromSeconds(given.GetValue(_lifetime) ?? 365 * 86400),
        });
        return await app.ServeAsync(CancellationToken.None) ? ExitCode.Fine : ExitCode.Undecided;
    }
}

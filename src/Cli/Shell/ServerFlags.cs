using PolicyGate.Cluster.Api;
using PolicyGate.Cluster.Hosting;

namespace PolicyGate.Cli.Shell;

/// <summary>The options of the commands that run in or beside a cluster.</summary>
internal sealed class ServerFlags
{
    private readonly ClusterFlags _cluster = new();
    private readonly Option<string?> _namespace = Flags.Text(
        "--namespace",
        "NAME",
        "Where PolicyGate keeps its state in the cluster. The default is the pod's own."
    );

    private readonly Option<long?> _handover = Flags.Count(
        "--handover-mib",
        "The most that stopping servers may leave of unshipped receipts in ConfigMaps, in all. The default is 64."
    );

    public IEnumerable<Symbol> All => [.. _cluster.Connection, _namespace, _handover];

    public static Option<ListenAddress?> Listen()
    {
        var option = Address("--listen", "Where to serve.");
        option.Required = true;
        return option;
    }

    public static Option<ListenAddress?> Address(string name, string description) =>
        Flags.Parsed(
            name,
            "HOST:PORT",
            description,
            "an IP address and a port, such as 0.0.0.0:8443",
            ListenAddress.Parse
        );

    public bool NamesCluster(ParseResult given) => _cluster.IsNamed(given);

    public long HandoverBytes(ParseResult given) =>
        (given.GetValue(_handover) ?? 64) is >= 0 and <= 1024 and var mebibytes
            ? mebibytes << 20
            : throw new UsageException("--handover-mib must be from 0 to 1024");

    public InstallationApi Connect(ParseResult given)
    {
        var (client, own) = ApiClient.Connect(_cluster.Kubeconfig(given), _cluster.Context(given));
        return new(
            client,
            given.GetValue(_namespace) ?? own ?? throw new UsageException("outside a pod, give --namespace NAME")
        );
    }
}

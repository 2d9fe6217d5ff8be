using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Federation.Nodes;

namespace PolicyGate.Cli.Commands.Peers;

/// <summary>A command about the node that a cluster's operator is.</summary>
internal abstract class NodeCommand : Subcommand
{
    private readonly ClusterFlags _cluster = new();

    protected NodeCommand(string name, string description, string example)
        : base(name, description, example) => Takes(_cluster.All);

    protected static async Task<(JsonElement Secret, NodeKeys Keys)> KeysAsync(InstallationApi installation)
    {
        var secret = await installation.Client.FindAsync(
            ApiResource.Secrets.Path(installation.Namespace, Installation.Node),
            CancellationToken.None
        );
        return (
            secret,
            NodeKeys.Read(secret)
                ?? throw new UsageException(
                    $"there is no usable Secret {Installation.Node} in {installation.Namespace}; has the operator run there?"
                )
        );
    }

    protected abstract Task RunAsync(ParseResult given, InstallationApi installation);

    protected sealed override async Task<int> RunAsync(ParseResult given)
    {
        await RunAsync(given, _cluster.Connect(given));
        return ExitCode.Fine;
    }
}

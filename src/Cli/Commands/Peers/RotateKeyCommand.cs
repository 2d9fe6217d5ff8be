using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;

namespace PolicyGate.Cli.Commands.Peers;

internal sealed class RotateKeyCommand()
    : NodeCommand(
        "rotate-key",
        "Give the node a new key, signed over by the old one. Its peers follow by themselves.",
        "peer rotate-key --context eu"
    )
{
    protected override async Task RunAsync(ParseResult given, InstallationApi installation)
    {
        var (secret, keys) = await KeysAsync(installation);
        var next = keys.Rotated(DateTimeOffset.UtcNow);
        await installation.Client.SaveAsync(
            ApiResource.Secrets,
            installation.Namespace,
            Installation.Node,
            secret,
            next.ToSecret(),
            CancellationToken.None
        );
        Terminal.Line(next.Key.Did.ToString());
    }
}

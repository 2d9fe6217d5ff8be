using PolicyGate.Cluster;
using PolicyGate.Cluster.Api;

namespace PolicyGate.Cli.Commands.Peers;

internal sealed class RotateKeyCommand()
    : NodeCommand(
        "rotate-key",
        "Give the node a new key, signed over by the old one. Its peers follow by themselves.",
        "peer rotate-key --context eu"
    )
{
    protected override async Task RunAsync(ParseResult given, Home home)
    {
        var (secret, keys) = await KeysAsync(home);
        var next = keys.Rotated(DateTimeOffset.UtcNow);
        await home.Client.SaveAsync(
            ApiResource.Secrets,
            home.Namespace,
            Installation.Node,
            secret,
            next.ToSecret(),
            CancellationToken.None
        );
        Terminal.Line(next.Key.Did.ToString());
    }
}

using PolicyGate.Authority.Trust;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Manifests.Writing;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Cli.Commands.Peers;

internal sealed class DeclareCommand : NodeCommand
{
    private readonly Option<string[]> _scopes = Flags
        .Many("--scope", "SCOPE", "A scope to exchange: team, company or public. The default is public.")
        .AcceptOnlyFromAmong([.. Scoping.Names.Skip(1)]);
    private readonly Option<bool> _push = Flags.Switch(
        "--push",
        "Have the other side push to this node and take its pushes."
    );
    private readonly Option<long?> _interval = Flags.Seconds(
        "--interval",
        "How often the other side pulls. The default is 30s."
    );
    private readonly Option<bool> _publicCa = Flags.Switch(
        "--public-ca",
        "Leave out the node's own CA, because a proxy with a public certificate serves its URL."
    );

    public DeclareCommand()
        : base(
            "declare",
            "Print this cluster's signed declaration, as the Peer to apply in another.",
            "peer declare --context eu --scope public | kubectl --context us apply -f -"
        ) => Takes(_scopes, _push, _interval, _publicCa);

    protected override async Task RunAsync(ParseResult given, InstallationApi installation)
    {
        var node =
            (await LivePolicy.FindAsync(installation.Client))?.Node
            ?? throw new UsageException("this cluster is no node yet; set federation.url in its TrustPolicy");
        var (_, keys) = await KeysAsync(installation);
        var scopes = given.All(_scopes) is { Length: > 0 } names
            ? Scoping.Parse(names.ToJsonArray().ToElement())
            : FactScopes.Public;
        var peer = PolicyDocument.Write(
            Peer.Type.Kind,
            NodeAddress.Slug(node.Id),
            new JsonObject
            {
                ["declaration"] = Peer.Declare(node, scopes, keys.Key, DateTimeOffset.UtcNow),
                ["allowedScopes"] = Scoping.NamesOf(scopes).ToJsonArray(),
                ["push"] = given.GetValue(_push),
                ["interval"] = given.GetValue(_interval) is { } seconds ? $"{seconds}s" : null,
                ["caBundle"] = given.GetValue(_publicCa) ? null : keys.Authority,
            }.WithoutNulls()
        );
        if (DocumentTypes.Read(peer.ToElement()).Problems is [var problem, ..])
            throw new UsageException(problem.ToString());
        Terminal.Document(YamlWriter.Write(peer));
        if (TelemetryReach.NoteOn(scopes) is { } note)
            Terminal.Note($"This declares {Prose.List(Scoping.NamesOf(scopes))} only. {note}");
    }
}

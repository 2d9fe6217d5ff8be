using System.Net;
using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Federation.Consents;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Cli.Commands.Peers;

internal sealed class TelemetryCommand : NodeCommand
{
    private readonly Option<string> _output = Flags.Output("text", "json");

    public TelemetryCommand()
        : base(
            "telemetry",
            "Show the decision counts of consenting tenants, here and at this cluster's peers.",
            "peer telemetry --context eu"
        ) => Takes(_output);

    protected override async Task RunAsync(ParseResult given, InstallationApi installation)
    {
        var all = await new TelemetryStore(installation, TimeProvider.System).ReadAllAsync(CancellationToken.None);
        await ExplainSilenceAsync(installation.Client, [.. all.Select(each => each.Node)]);
        if (given.GetValue(_output) == "json")
        {
            Terminal.Json(new JsonObject { ["telemetry"] = all.Select(ToJson).ToJsonArray() });
            return;
        }

        var rows =
            from each in all
            from count in each.Counts.Counts
            select new[]
            {
                each.Node,
                each.Counts.Tenant,
                Timestamp.Format(each.Counts.Since),
                count.Key,
                $"{count.Value}",
                each.Updated.TryGetValue(count.Key, out var time) ? Timestamp.Format(time) : "-",
            };
        Terminal.Table([
            ["NODE", "TENANT", "SINCE", "CODE", "COUNT", "UPDATED"],
            .. rows,
        ]);
    }

    private static JsonObject ToJson(HeldCounts held)
    {
        var json = held.Counts.ToJson();
        json.Insert(0, "node", held.Node);
        json["updated"] = new JsonObject(
            held.Updated.Select(code => KeyValuePair.Create(code.Key, (JsonNode?)Timestamp.Format(code.Value)))
        );
        return json;
    }

    private static async Task ExplainSilenceAsync(ApiClient client, HashSet<string> heard)
    {
        try
        {
            await foreach (var item in client.ListAsync(ApiResource.Of(Peer.Type).Path(), CancellationToken.None))
            {
                if (
                    DocumentTypes.Read(item).Document is Peer peer
                    && !heard.Contains(peer.NodeId)
                    && TelemetryReach.NoteOn(peer.Scopes) is { } note
                )
                {
                    var scopes = Prose.List(Scoping.NamesOf(peer.Scopes));
                    Terminal.Note($"The peer {peer.NodeId} has sent none, and its scopes are: {scopes}. {note}");
                }
            }
        }
        catch (ApiException error) when (error.Status == HttpStatusCode.Forbidden)
        {
            // Reading the counts takes no right to list peers.
        }
    }
}

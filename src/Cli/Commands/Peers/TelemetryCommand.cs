using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Federation.Consents;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Peering.Consents;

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
        var all = await new TelemetryStore(installation).ReadAllAsync(CancellationToken.None);
        if (given.GetValue(_output) == "json")
        {
            Terminal.Json(
                new JsonObject { ["telemetry"] = all.Select(each => ToJson(each.Node, each.Counts)).ToJsonArray() }
            );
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
            };
        Terminal.Table([
            ["NODE", "TENANT", "SINCE", "CODE", "COUNT"],
            .. rows,
        ]);
    }

    private static JsonObject ToJson(string node, TenantCounts counts)
    {
        var json = counts.ToJson();
        json.Insert(0, "node", node);
        return json;
    }
}

using PolicyGate.Cli.Shell;
using PolicyGate.Federation.Consents;
using PolicyGate.Formats.Parsing;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Cli.Commands.Consents;

internal sealed class ConsentStatusCommand : Subcommand
{
    private static readonly string[] Fields =
    [
        "namespace",
        "tenant",
        "phase",
        "grantedBy",
        "expires",
        "proofDigest",
        "scope",
    ];

    private readonly Option<string> _namespace = Flags.Namespace(
        "Only this namespace. The default is all.",
        required: false
    );
    private readonly ClusterFlags _cluster = new();
    private readonly Option<string> _output = Flags.Output("text", "json");

    public ConsentStatusCommand()
        : base("status", "Show the state of each consent in a cluster.", "consent status -n shop") =>
        Takes([_namespace, .. _cluster.Connection, _output]);

    protected override async Task<int> RunAsync(ParseResult given)
    {
        var space = given.GetValue(_namespace);
        var consents = await new ConsentWriter(_cluster.Connect(given).Client).ListAsync(space, CancellationToken.None);
        var rows = consents.ConvertAll(Row);
        if (rows.Count == 0 && space is not null)
            rows.Add(new() { ["namespace"] = space, ["phase"] = nameof(ConsentPhase.NotGranted) });

        if (given.GetValue(_output) == "json")
        {
            Terminal.Json(new JsonObject { ["consents"] = rows.ToJsonArray() });
        }
        else
        {
            Terminal.Table([
                ["NAMESPACE", "TENANT", "PHASE", "BY", "EXPIRES", "PROOF", "SCOPE", "SHARED WITH"],
                .. rows.Select(Cells),
            ]);
        }

        foreach (var (consent, row) in consents.Zip(rows))
        {
            if (row["sharedWith"] is JsonArray { Count: 0 })
            {
                var ready = consent.At("status").At("conditions").Items().FirstOrDefault(IsReady);
                Terminal.Warning(ready.Text("message") ?? $"the telemetry of {row["tenant"]} reaches no peer");
            }
        }

        return ExitCode.Fine;
    }

    private static bool IsReady(JsonElement condition) => condition.Text("type") == "Ready";

    private static string[] Cells(JsonObject row) =>
        [
            .. Fields.Select(field => row[field].Text() ?? "-"),
            row["sharedWith"] is JsonArray { Count: > 0 } nodes
                ? string.Join(',', nodes.Select(node => node.Text()))
                : "-",
        ];

    /// <summary>A status that the operator has not caught up with says nothing.</summary>
    private static JsonObject Row(JsonElement item)
    {
        var (metadata, status) = (item.At("metadata"), item.At("status"));
        var current = status.At("observedGeneration").Whole() == metadata.At("generation").Whole() ? status : default;
        return new(
            Fields.Select(field =>
                KeyValuePair.Create(field, (JsonNode?)(field == "namespace" ? metadata : current).Text(field))
            )
        )
        {
            ["sharedWith"] = current.At("sharedWith").ToNode(),
        };
    }
}

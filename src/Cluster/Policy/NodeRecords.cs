using System.Text;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Peering.Consents;

namespace PolicyGate.Cluster.Policy;

/// <summary>The ConfigMaps with the operator's public keys and the revoked consents, which webhooks read.</summary>
internal static class NodeRecords
{
    private const string Node = "node";
    private const string Consent = "consent";
    private const string Version = "1";

    public static string[] States => [Node, Consent];

    public static JsonObject OfNode(IEnumerable<Did> keys, string authority) =>
        Installation.StateMap(
            Node,
            new() { ["version"] = Version, ["keys"] = string.Join('\n', keys), ["ca.crt"] = authority }
        );

    /// <summary>One for each revocation, named after it, so that none is ever overwritten by an older one.</summary>
    public static (string Name, JsonObject Map) OfRevocation(string tenant, DateTimeOffset through) =>
        (
            "policygate-consent-" + Digest.Of(Encoding.UTF8.GetBytes($"{through.UtcTicks} {tenant}")).Hex[..32],
            Installation.StateMap(
                Consent,
                new()
                {
                    ["version"] = Version,
                    ["tenant"] = tenant,
                    ["revokedThrough"] = Timestamp.FormatExactly(through),
                }
            )
        );

    /// <summary>A revocation that cannot be read revokes everything of its tenant.</summary>
    public static ConsentMemory Read(IEnumerable<JsonElement> maps)
    {
        var byState = maps.ToLookup(
            map => map.At("metadata").At("labels").Text(Installation.StateLabel),
            map => map.At("data")
        );
        var keys = byState[Node]
            .Where(data => data.Text("version") == Version)
            .SelectMany(data => data.Text("keys")?.Split('\n') ?? [])
            .Select(Did.ParseKeyId)
            .OfType<Did>();
        return (ConsentMemory.None with { NodeKeys = [.. keys] }).With(
            byState[Consent]
                .Select(data =>
                    KeyValuePair.Create(
                        data.Text("tenant") ?? "",
                        (data.Text("version") == Version ? Timestamp.Parse(data.Text("revokedThrough")) : null)
                            ?? DateTimeOffset.MaxValue
                    )
                )
        );
    }
}

using PolicyGate.Authority.Trust;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Peering.Consents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Consents;

/// <param name="Tenants">This node's own counts.</param>
/// <param name="Read">For each of the ledger's chains, the last event that they include.</param>
internal sealed record Tally(IReadOnlyList<TenantCounts> Tenants, IReadOnlyDictionary<string, long> Read);

/// <summary>The latest counts of each node's tenants, ours included, in one ConfigMap for each node.</summary>
internal sealed class TelemetryStore(InstallationApi installation)
{
    private const string State = "telemetry";
    private const string Version = "1";
    private const string Key = "tenants.json";
    private const string ReadKey = "read.json";
    private const int LargestText = 800 << 10;

    public async Task<List<(string Node, TenantCounts Counts)>> ReadAllAsync(CancellationToken cancel)
    {
        List<(string, TenantCounts)> all = [];
        await foreach (
            var map in installation.Client.ListAsync(Installation.StatePath(installation.Namespace, State), cancel)
        )
        {
            all.AddRange(Read(map).Select(counts => (map.At("data").Text("node") ?? "", counts)));
        }

        return all;
    }

    public async Task<Tally> ReadOwnAsync(string node, CancellationToken cancel)
    {
        var map = await installation.Client.FindAsync(
            ApiResource.ConfigMaps.Path(installation.Namespace, NameOf(node)),
            cancel
        );
        return StrictJson.TryParse(Encoding.UTF8.GetBytes(map.At("data").Text(ReadKey) ?? ""), out var read, out _)
            ? new(Read(map), read.Members().ToDictionary(chain => chain.Name, chain => chain.Value.Whole() ?? 0))
            : new([], new Dictionary<string, long>());
    }

    /// <summary>The counts and how far they reach are written together, so that a restart counts nothing twice.</summary>
    public Task SaveOwnAsync(string node, Tally tally, CancellationToken cancel) =>
        ChangeAsync(
            node,
            _ => [.. tally.Tenants],
            cancel,
            new JsonObject(tally.Read.Select(chain => KeyValuePair.Create(chain.Key, (JsonNode?)chain.Value))).ToText()
        );

    /// <summary>A peer's. Counts only grow under one consent, so a late or repeated fact changes nothing.</summary>
    public async Task<(bool IsNew, PeerFault? Fault)> TakeAsync(Fact fact, CancellationToken cancel)
    {
        if (TenantCounts.Read(fact.Body) is not { } counts)
            return (false, new(FederationEvent.FactRejected, "The telemetry is malformed."));
        var changed = await ChangeAsync(
            fact.Origin,
            held =>
                held.Exists(old =>
                    old.Tenant == counts.Tenant && (old.Since, old.Total).CompareTo((counts.Since, counts.Total)) >= 0
                )
                    ? held
                    : [.. held.Where(old => old.Tenant != counts.Tenant), counts],
            cancel
        );
        return changed is { } isNew
            ? (isNew, null)
            : (false, new(FederationEvent.FactRejected, "There is no room for more of this node's tenants."));
    }

    private static string NameOf(string node) => "policygate-telemetry-" + NodeAddress.Slug(node);

    private static List<TenantCounts> Read(JsonElement map) =>
        map.At("data").Text("version") == Version
        && StrictJson.TryParse(Encoding.UTF8.GetBytes(map.At("data").Text(Key) ?? ""), out var list, out _)
            ? [.. list.Items().Select(TenantCounts.Read).OfType<TenantCounts>()]
            : [];

    /// <summary>Whether anything changed. Null if the result would not fit.</summary>
    private async Task<bool?> ChangeAsync(
        string node,
        Func<List<TenantCounts>, List<TenantCounts>> change,
        CancellationToken cancel,
        string? read = null
    )
    {
        var name = NameOf(node);
        var stored = await installation.Client.FindAsync(
            ApiResource.ConfigMaps.Path(installation.Namespace, name),
            cancel
        );
        var text = change(Read(stored))
            .OrderBy(counts => counts.Tenant, StringComparer.Ordinal)
            .Select(counts => counts.ToJson())
            .ToJsonArray()
            .ToText();
        if (text == (stored.At("data").Text(Key) ?? "[]"))
            return false;
        if (Encoding.UTF8.GetByteCount(text) > LargestText)
            return null;
        var map = Installation.StateMap(
            State,
            new JsonObject
            {
                ["version"] = Version,
                ["node"] = node,
                [Key] = text,
                [ReadKey] = read,
            }.WithoutNulls()
        );
        await installation.Client.SaveAsync(ApiResource.ConfigMaps, installation.Namespace, name, stored, map, cancel);
        return true;
    }
}

using PolicyGate.Authority.Trust;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Peering.Consents;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Federation.Consents;

/// <param name="Tenants">This node's own counts.</param>
/// <param name="Read">For each of the ledger's chains, the last event that they include.</param>
internal sealed record Tally(IReadOnlyList<TenantCounts> Tenants, IReadOnlyDictionary<string, long> Read);

/// <param name="Node">Whose tenant it is.</param>
/// <param name="Counts">Its counts.</param>
/// <param name="Updated">When each last changed in this cluster, in Unix seconds, where that is known.</param>
internal sealed record HeldCounts(string Node, TenantCounts Counts, IReadOnlyDictionary<string, long> Updated);

/// <summary>The latest counts of each node's tenants, ours included, in one ConfigMap for each node.</summary>
internal sealed class TelemetryStore(InstallationApi installation, TimeProvider time)
{
    private const string State = "telemetry";
    private const string Version = "1";
    private const string Key = "tenants.json";
    private const string ReadKey = "read.json";
    private const string UpdatedKey = "updated.json";
    private const int LargestText = 800 << 10;
    private const int LargestWithTimes = 950 << 10;

    public async Task<List<HeldCounts>> ReadAllAsync(CancellationToken cancel) =>
        await installation
            .Client.ListAsync(Installation.StatePath(installation.Namespace, State), cancel)
            .SelectMany(Held)
            .ToListAsync(cancel);

    public async Task<Tally> ReadOwnAsync(string node, CancellationToken cancel)
    {
        var map = await installation.Client.FindAsync(
            ApiResource.ConfigMaps.Path(installation.Namespace, NameOf(node)),
            cancel
        );
        return Parse(map, ReadKey) is var read && read.Exists()
            ? new(Read(map), Numbers(read))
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

    private static JsonElement Parse(JsonElement map, string key) =>
        StrictJson.TryParse(Encoding.UTF8.GetBytes(map.At("data").Text(key) ?? ""), out var value, out _)
            ? value
            : default;

    private static Dictionary<string, long> Numbers(JsonElement map) =>
        map.Members().ToDictionary(each => each.Name, each => each.Value.Whole() ?? 0);

    private static List<TenantCounts> Read(JsonElement map) =>
        map.At("data").Text("version") == Version
            ? [.. Parse(map, Key).Items().Select(TenantCounts.Read).OfType<TenantCounts>()]
            : [];

    private static IEnumerable<HeldCounts> Held(JsonElement map)
    {
        var (node, updated) = (map.At("data").Text("node") ?? "", Parse(map, UpdatedKey));
        return Read(map).Select(counts => new HeldCounts(node, counts, Numbers(updated.At(counts.Tenant))));
    }

    /// <summary>A count that is as it was, under the same consent, keeps its time.</summary>
    private JsonObject TimesOf(List<TenantCounts> tenants, JsonElement stored)
    {
        var (before, now) = (Held(stored).ToLookup(held => held.Counts.Tenant), time.GetUtcNow().ToUnixTimeSeconds());
        JsonObject times = [];
        foreach (var counts in tenants)
        {
            var old = before[counts.Tenant].FirstOrDefault(held => held.Counts.Consent == counts.Consent);
            JsonObject codes = [];
            foreach (var (code, count) in counts.Counts)
            {
                if (old?.Counts.Counts.GetValueOrDefault(code) != count)
                    codes[code] = now;
                else if (old.Updated.TryGetValue(code, out var then))
                    codes[code] = then;
            }

            times[counts.Tenant] = codes;
        }

        return times;
    }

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
        var tenants = change(Read(stored));
        var text = tenants
            .OrderBy(counts => counts.Tenant, StringComparer.Ordinal)
            .Select(counts => counts.ToJson())
            .ToJsonArray()
            .ToText();
        if (text == (stored.At("data").Text(Key) ?? "[]"))
            return false;
        if (Encoding.UTF8.GetByteCount(text) > LargestText)
            return null;
        var times = TimesOf(tenants, stored).ToText();
        var map = Installation.StateMap(
            State,
            new JsonObject
            {
                ["version"] = Version,
                ["node"] = node,
                [Key] = text,
                [ReadKey] = read,
                [UpdatedKey] = Encoding.UTF8.GetByteCount(text + read + times) > LargestWithTimes ? null : times,
            }.WithoutNulls()
        );
        await installation.Client.SaveAsync(ApiResource.ConfigMaps, installation.Namespace, name, stored, map, cancel);
        return true;
    }
}

using System.Text;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cluster.Bundles;

/// <summary>The ConfigMap with an issuer's latest lifted entries, which its bundle's status shows.</summary>
internal static class LiftRecord
{
    public const string State = "lifted";

    private const int Most = 100;
    private const string Version = "1";

    public static string NameOf(string issuer) =>
        "policygate-lifted-" + Digest.Of(Encoding.UTF8.GetBytes(issuer)).Hex[..32];

    /// <summary>
    /// Newest first, each with its <c>entry</c>, the sequence that lifted it <c>in</c>, and the time <c>at</c>.
    /// </summary>
    public static List<JsonElement> Read(JsonElement map) =>
        map.At("data").Text("version") == Version
        && StrictJson.TryParse(Encoding.UTF8.GetBytes(map.At("data").Text("lifted") ?? ""), out var lifted, out _)
            ? [.. lifted.Items()]
            : [];

    /// <summary>The record with more entries. Adding the same ones again changes nothing.</summary>
    public static JsonObject With(JsonElement map, IReadOnlyList<LiftedEntry> lifted, long sequence, DateTimeOffset now)
    {
        var earlier = Read(map);
        var all = lifted
            .Select(each => each.Entry.ToString())
            .Distinct()
            .Take(Most)
            .Where(entry => !earlier.Exists(old => old.Text("entry") == entry && old.At("in").Whole() == sequence))
            .Select(
                JsonNode (entry) =>
                    new JsonObject
                    {
                        ["entry"] = entry,
                        ["in"] = sequence,
                        ["at"] = Timestamp.Format(now),
                    }
            )
            .Concat(earlier.Select(old => old.ToNode()!));
        return Installation.StateMap(
            State,
            new()
            {
                ["version"] = Version,
                ["issuer"] = lifted[0].Bundle.Issuer,
                ["lifted"] = all.Take(Most).ToJsonArray().ToText(),
            }
        );
    }
}

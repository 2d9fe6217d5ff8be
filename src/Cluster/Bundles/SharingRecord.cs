using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Cluster.Bundles;

/// <summary>
/// The ConfigMap with the scopes of the bundles that peers are served, which outlive their resources.
/// </summary>
internal static class SharingRecord
{
    public const string Name = "policygate-shared-bundles";
    public const string State = "shared-bundles";

    private const string Version = "1";

    public static Dictionary<Digest, FactScopes> Read(JsonElement map) =>
        (
            from member in map.At("data").Members()
            where map.At("data").Text("version") == Version
            let digest = Digest.Parse(Digest.Prefix + member.Name)
            where digest is not null
            select (digest.Value, BundleSharing.Parse(member.Value.Text()))
        ).ToDictionary();

    public static JsonObject Of(IReadOnlyDictionary<Digest, FactScopes> served)
    {
        var data = new JsonObject { ["version"] = Version };
        foreach (var (digest, scopes) in served)
            data[digest.Hex] = BundleSharing.Format(scopes);
        return Installation.StateMap(State, data);
    }
}

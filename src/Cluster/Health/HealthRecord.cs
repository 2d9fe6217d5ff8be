using System.Text;
using PolicyGate.Cluster.Api;
using PolicyGate.Engine.Health;
using PolicyGate.Formats.Parsing;

namespace PolicyGate.Cluster.Health;

/// <summary>The ConfigMap in which the leading operator keeps what it has found, for <c>doctor</c>.</summary>
/// <param name="Leader">The Lease's holder that wrote it. Under another holder it is out of date.</param>
/// <param name="Checks">The findings.</param>
internal sealed record HealthRecord(string Leader, IReadOnlyList<Check> Checks)
{
    public const string Name = "policygate-health";
    private const string Key = "health.json";
    private const int Version = 1;

    /// <summary>Null if there is none of this version.</summary>
    public static HealthRecord? Read(JsonElement map) =>
        StrictJson.TryParse(Encoding.UTF8.GetBytes(map.At("data").Text(Key) ?? ""), out var json, out _)
        && json.At("version").Whole() == Version
            ? new(json.Text("leader") ?? "", [.. json.At("checks").Items().Select(Check.Read).OfType<Check>()])
            : null;

    /// <summary>Writes it, unless the ConfigMap says the same already.</summary>
    public async Task SaveAsync(InstallationApi installation, CancellationToken cancel)
    {
        var text = new JsonObject
        {
            ["version"] = Version,
            ["leader"] = Leader,
            ["checks"] = Checks.Select(check => check.ToJson()).ToJsonArray(),
        }.ToText();
        var stored = await installation.Client.FindAsync(
            ApiResource.ConfigMaps.Path(installation.Namespace, Name),
            cancel
        );
        if (stored.At("data").Text(Key) == text)
            return;
        var map = Installation.StateMap("health", new() { [Key] = text });
        await installation.Client.SaveAsync(ApiResource.ConfigMaps, installation.Namespace, Name, stored, map, cancel);
    }
}
